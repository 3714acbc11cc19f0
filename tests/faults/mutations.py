"""Safeguards to take out, each by rewriting requests on their way into botocore. The product's code is untouched."""

import json
import os
from contextlib import contextmanager

_EVENT = "before-parameter-build.dynamodb"


@contextmanager
def mutated(emulator, mutation):
    def rewrite(params, **_):
        mutation(params)

    events = emulator.runtime.table.client.meta.events
    events.register(_EVENT, rewrite)
    try:
        yield
    finally:
        events.unregister(_EVENT, rewrite)


def without_condition(sort_key, kind):
    def mutation(request):
        for write in _writes(request, sort_key, kind):
            # Always true, and still uses every placeholder, as DynamoDB demands.
            if "attribute_exists(sk)" not in write["ConditionExpression"]:
                write["ConditionExpression"] += " OR attribute_exists(sk) OR attribute_not_exists(sk)"

    return mutation


def without_bump(counter):
    def mutation(request):
        for write in _writes(request, "HEAD", "Put"):
            if write["Item"]["pk"]["S"].startswith("TENANT#"):
                write["Item"]["doc"] = {"S": json.dumps(json.loads(write["Item"]["doc"]["S"]) | {counter: 1})}

    return mutation


def without_member_audit(request):
    if "ClientRequestToken" in request:
        request["TransactItems"] = [action for action in request["TransactItems"] if "member.up" not in str(action)]


def without_request_token(request):
    if "ClientRequestToken" in request:
        request["ClientRequestToken"] = os.urandom(16).hex()


def _writes(request, sort_key, kind):
    """Of an UpdateItem or a transaction, the writes of this kind to items with this sort key."""
    actions = request.get("TransactItems", [{"Update": request}] if "UpdateExpression" in request else [])
    writes = (action[kind] for action in actions if kind in action)
    return [write for write in writes if (write.get("Item") or write["Key"])["sk"]["S"] == sort_key]
