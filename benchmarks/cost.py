"""What a million checks over HTTP cost, line by line."""

import io
import re
from contextlib import redirect_stdout

from benchmarks import capacity
from benchmarks.fixture import warm_function, world_on
from gatehouse.server.logs import logger
from gatehouse.tools.local import application

CHECKS, TARGET = 2_000, 1.55
# Not measured: nothing has run on AWS.
ASSUMED_MILLISECONDS = 10
# Dollars, us-east-1 list prices.
GB_SECOND, LOGGED_GB, ACCESS_LOGGED_GB, KEPT_GB_MONTH = 0.0000166667, 0.50, 0.25, 0.03
# CloudWatch adds this to each line, and its pricing examples take logs to shrink to this share when they are kept.
LINE_BYTES, COMPRESSED = 26, 0.15
ACCESS = {
    "requestId": "JKJaXmPLvHcESHA=",
    "status": "200",
    "responseLatency": "15",
    "identity.sourceIp": "203.0.113.120",
    "authorizer.claims.sub": "00000000-0000-4000-8000-000000000000",
    "httpMethod": "POST",
    "path": "/v1/tenants/acme-trading/access/v1/evaluation",
}


def _logged_bytes(stack, world, resource, count):
    """The mean of what one warm function prints."""
    asked = {"subject": {"type": "user", "id": "user0"}, "action": {"name": "edit"}}
    asked["resource"] = {"type": resource, "id": "1"}
    check = warm_function(stack, world, "POST", "access/v1/evaluation", "service", lambda _: asked)
    printed = io.StringIO()
    before = logger.registered_handler.setStream(printed)
    with redirect_stdout(printed):
        for turn in range(count):
            check(turn)
    logger.registered_handler.setStream(before)
    return sum(len(line.encode()) + LINE_BYTES for line in printed.getvalue().splitlines()) / count


def measure(stack):
    template = application.template()
    resources, memory = template["Resources"], template["Globals"]["Function"]["MemorySize"]
    shape = resources["Api"]["Properties"]["AccessLogSettings"]["Format"]
    access = len(re.sub(r"\$context\.(\S+)", lambda name: ACCESS.get(name[1], "-"), shape)) + LINE_BYTES
    with world_on(stack) as world:
        allowed, denied = _logged_bytes(stack, world, "m0", CHECKS), _logged_bytes(stack, world, "unknown", CHECKS)

    def logs(size, price):
        months = resources["Logs"]["Properties"]["RetentionInDays"] / 30
        return size * 1e6 / 2**30 * (price + COMPRESSED * KEPT_GB_MONTH * months)

    lines = {
        "API Gateway": capacity.HTTP_API_REQUEST,
        "Lambda requests": capacity.LAMBDA_REQUEST,
        f"Lambda time, assuming {ASSUMED_MILLISECONDS} ms": ASSUMED_MILLISECONDS * 1e3 * memory / 1024 * GB_SECOND,
        "DynamoDB": capacity.READ_UNIT,
        f"access log, {access} bytes": logs(access, ACCESS_LOGGED_GB),
        f"function's log and metrics, {allowed:.1f} bytes": logs(allowed, LOGGED_GB),
    }
    total, extra = sum(lines.values()), logs(denied - allowed, LOGGED_GB)
    yield from (f"a million allowed checks, {name}: ${cost:.3f}" for name, cost in lines.items())
    yield f"a million allowed checks: ${total:.3f} (at most {TARGET}: {'met' if total <= TARGET else 'MISSED'})"
    yield f"a million denials, of {denied:.0f} bytes each: ${total + extra:.3f}"
    yield f"the target holds while at most {(TARGET - total) / extra:.1%} of checks are denied"
