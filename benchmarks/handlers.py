"""Warm handlers, from the event going in to the reply coming out."""

import datetime

import boto3
from python_dynamodb_lock.python_dynamodb_lock import DynamoDBLockClient

from benchmarks.fixture import RESOURCES, bare_get_item, warm_function, world_on
from benchmarks.timing import at_most, side_by_side

ROUNDS = 1500


def _check(stack, world, action="view"):
    """About half of the questions about `view` are denied, and none about `edit`."""

    def question(turn):
        resource = {"type": RESOURCES[turn % len(RESOURCES)], "id": "1"}
        return {"subject": {"type": "user", "id": "user0"}, "action": {"name": action}, "resource": resource}

    return warm_function(stack, world, "POST", "access/v1/evaluation", "service", question)


def _claim(stack, world):
    def new_record(turn):
        return {"resource": "m0", "record": str(turn), "client_id": "tab"}

    return warm_function(stack, world, "POST", "locks/claim", "user0", new_record)


def _me(stack, world):
    return warm_function(stack, world, "GET", "me", "user0")


def check(stack):
    with world_on(stack) as world:
        get_item = bare_get_item(stack, world)
        for what, action in (("half of them denied", "view"), ("allowed", "edit")):
            times = side_by_side(ROUNDS, _check(stack, world, action), get_item)
            yield at_most(f"warm check, {what}, beside a bare GetItem", *times, 1.08)


def claim(stack):
    DynamoDBLockClient.create_dynamodb_table(stack.aws("dynamodb"))
    resource = boto3.resource("dynamodb", endpoint_url=stack.ready["aws_endpoint"])
    # Its heartbeats would compete for the processor, so none falls within the run.
    long = {
        name: datetime.timedelta(hours=hours)
        for name, hours in (("heartbeat_period", 1), ("safe_period", 2), ("lease_duration", 3))
    }
    peer = DynamoDBLockClient(resource, owner_name="benchmark", **long)
    with world_on(stack) as world:
        times = side_by_side(ROUNDS, _claim(stack, world), lambda turn: peer.acquire_lock(str(turn)))
    yield at_most("warm claim, beside python-dynamodb-lock's acquire", *times, 1.05)


def growth(stack):
    with world_on(stack) as small, world_on(stack) as large:
        for world, size in ((small, 50), (large, 500)):
            for number in range(size - 1):
                world.add_tenant(f"t{number}")
            for number in range(2 * size - 11):
                world.admin.put(f"members/extra{number}", {"roles": ["role0"]}).ok
        for name, function in (("check", _check), ("claim", _claim), ("/me", _me)):
            times = side_by_side(ROUNDS, function(stack, large), function(stack, small))
            yield at_most(f"{name} with 10 times the tenants, members and audit entries", *times, 1.1)
