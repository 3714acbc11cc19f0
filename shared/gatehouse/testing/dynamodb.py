"""MiniStack's DynamoDB, called as a function. With no botocore client, no AWS setting or mock has any bearing."""

import base64
import json
from collections.abc import Callable
from functools import partial
from typing import Any

from botocore.exceptions import ClientError

from gatehouse.server.storage import keys
from gatehouse.server.storage.item import parse_reply
from gatehouse.tools.local.ministack_internals import call_dynamodb


class DynamoDB:
    """Has a botocore client's methods."""

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(_call, method.title().replace("_", ""))

    def audit_records(self, table: str) -> dict[str, dict[str, Any]]:
        """Every audit entry by its key, oldest first, as the table's stream would give it to the forwarder."""
        trail = keys.audit(None)
        request: dict[str, Any] = {
            "TableName": table,
            "FilterExpression": "begins_with(pk, :trail) AND begins_with(sk, :entry)",
            "ExpressionAttributeValues": {":trail": {"S": trail[0]}, ":entry": {"S": trail[1]}},
        }
        items = (page := self.scan(**request))["Items"]
        while "LastEvaluatedKey" in page:
            items += (page := self.scan(**request, ExclusiveStartKey=page["LastEvaluatedKey"]))["Items"]
        return {
            item["pk"]["S"] + item["sk"]["S"]: {"dynamodb": {"NewImage": json.loads(_as_json(item))}}
            for item in sorted(items, key=lambda item: item["sk"]["S"])
        }

    def close(self) -> None:
        """There is no connection."""


def _call(operation: str, /, **request: object) -> Any:
    status, text = call_dynamodb(operation, _as_json(request).encode())
    reply = parse_reply(text)
    if status >= 300:
        error = {"Code": reply["__type"].rpartition("#")[2], "Message": reply.get("message", "")}
        raise ClientError({**reply, "Error": error, "ResponseMetadata": {"HTTPStatusCode": status}}, operation)
    return reply


def _as_json(value: object) -> str:
    return json.dumps(value, default=lambda data: base64.b64encode(data).decode())
