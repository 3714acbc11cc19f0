"""Quotas and standing counts."""

from gatehouse.access.admission import EVERYONE_ALWAYS, Visit
from gatehouse.limits import usage
from gatehouse.limits.rules import Usage
from gatehouse.limits.usage import Consumption
from gatehouse.schema.fields import Id, IdempotencyKey
from gatehouse.schema.models import Page
from gatehouse.web.api import Api, Callers
from gatehouse.web.call import Call

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/usage", EVERYONE_ALWAYS)
def list_usage(visit: Visit) -> Page[Usage]:
    """List what the tenant has used of each limit, seats first."""
    return usage.list_usage(visit.view)


@handler.route(
    "POST /v1/tenants/{tenant}/usage/{limit}", Callers.SIGNED_IN, headers={"Idempotency-Key": IdempotencyKey}
)
def consume(call: Call, tenant: Id, limit: Id, body: Consumption) -> Usage:
    """Count an amount against a limit, or give some back. For a service; 409 `limit_reached` counts nothing."""
    key = call.header("Idempotency-Key", IdempotencyKey)
    return usage.consume(usage.open_meter(call.runtime, call.caller, tenant, limit, key), body)
