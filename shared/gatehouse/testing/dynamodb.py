"""MiniStack's DynamoDB, called as a function. With no botocore client, no AWS setting or mock has any bearing."""

import base64
import json
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from botocore.exceptions import ClientError
from ministack.services.dynamodb import handle_request

# MiniStack's tables are the process's, and it counts on its event loop to serve one request at a time.
_TURN = threading.Lock()


class DynamoDB:
    """Has a botocore client's methods."""

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(_call, method.title().replace("_", ""))

    def close(self) -> None:
        """There is no connection."""


def _call(operation: str, /, **request: object) -> Any:
    body = json.dumps(request, default=lambda data: base64.b64encode(data).decode()).encode()
    handling = handle_request("POST", "/", {"x-amz-target": f"DynamoDB_20120810.{operation}"}, body, {})
    # It never waits, so it needs no loop, and the caller may be inside one.
    try:
        with _TURN:
            handling.send(None)
        raise RuntimeError("This release of MiniStack cannot be called without an event loop.")
    except StopIteration as end:
        status, _, text = end.value
    reply = json.loads(text, object_hook=_with_bytes)
    if status >= 300:
        error = {"Code": reply["__type"].rpartition("#")[2], "Message": reply.get("message", "")}
        raise ClientError({**reply, "Error": error, "ResponseMetadata": {"HTTPStatusCode": status}}, operation)
    return reply


def _with_bytes(value: dict[str, Any]) -> dict[str, Any]:
    return {"B": base64.b64decode(value["B"])} if isinstance(value.get("B"), str) else value
