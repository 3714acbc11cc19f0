"""Capacity units of warm operations, by DynamoDB's published rules applied to the items that each touches."""

from math import ceil

from benchmarks.fixture import world_on
from tests.support.running import finish, provider, register, start

# Dollars a million, us-east-1 list prices.
READ_UNIT, WRITE_UNIT, HTTP_API_REQUEST, LAMBDA_REQUEST = 0.125, 0.625, 1.00, 0.20


def _size(item):
    """Numbers are counted as their digits, which errs on the high side."""
    values = (next(iter(value.values())) for value in item.values())
    return sum(map(len, item)) + sum(
        len(value if isinstance(value, bytes) else str(value).encode()) for value in values
    )


def _key(request):
    attributes = request.get("Key") or request["Item"]
    return attributes["pk"]["S"], attributes["sk"]["S"]


def _index_writes(old, new):
    places = [
        [(item[f"i{n}pk"], item[f"i{n}sk"]) if f"i{n}pk" in item else None for item in (old, new)] for n in "1234"
    ]
    return sum(bool(before) + bool(after) for before, after in places if before != after)


def units(system, act):
    """Read and write units. A transaction costs double, and a refused write costs as much as a granted one."""
    spent, table = [0, 0], {}

    def count(call, _reply):
        before, after = dict(table), system.items()
        table.clear()
        table.update(after)
        assert call.operation != "Query"
        if "TransactItems" in call.params:
            touched = [(_key(request), 2) for action in call.params["TransactItems"] for request in action.values()]
        else:
            batch = [{"Key": key} for wanted in call.params.get("RequestItems", {}).values() for key in wanted["Keys"]]
            touched = [(_key(request), 1) for request in batch or [call.params]]
        for key, factor in touched:
            old, new = before.get(key, {}), after.get(key, {})
            size = max(_size(old), _size(new), 1)
            if "Get" in call.operation:
                spent[0] += factor * ceil(size / 4096)
            else:
                spent[1] += factor * ceil(size / 1024) + _index_writes(old, new)

    table.update(system.items())
    with system.tap.after(count, lambda call: call.service == "dynamodb"):
        act()
    return spent


def measure(stack):
    with world_on(stack) as world, provider(world.system.tap):
        user, rival = world.system.client("user0"), world.system.client("user1")
        register(world, "provider", resource="m0")
        saves = "roles/role4/permissions"
        operations = {
            "check": lambda n: world.service.evaluate("user0", "m0", "view").ok,
            "/me": lambda n: user.get("me").ok,
            "claim, granted": lambda n: user.claim(str(n), resource="m0").ok,
            "claim, refused": lambda n: rival.claim(str(n), resource="m0"),
            "heartbeat": lambda n: user.lock("heartbeat", str(n), "m0", fence=1).ok,
            "release": lambda n: user.lock("release", str(n), "m0", fence=1).ok,
            "run, from dispatch to one read of its result": lambda n: finish(world, start(user)),
            "permission save": lambda n: world.admin.put(saves, {"expected_version": n, "overrides": {f"m{n}": []}}).ok,
        }
        for name, operate in operations.items():
            operate(0)
            reads, writes = units(world.system, lambda operate=operate: operate(1))
            storage = reads * READ_UNIT + writes * WRITE_UNIT
            yield f"{name}: {reads} read and {writes} write units, ${storage:.3f} a million in DynamoDB"
