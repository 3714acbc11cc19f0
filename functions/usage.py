"""Quotas and standing counts."""

from gatehouse.api import routes
from gatehouse.api.fields import Id, IdempotencyKey
from gatehouse.api.models import Page
from gatehouse.api.usage import Consumption, Usage, UsageQuery
from gatehouse.server.decisions.admission import EVERYONE_ALWAYS, Visit
from gatehouse.server.limits import usage
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.LIST_USAGE, EVERYONE_ALWAYS)
def list_usage(visit: Visit, query: UsageQuery) -> Page[Usage]:
    """List what the tenant has used of each limit, seats first."""
    return usage.list_usage(visit.view, query)


@handler.route(routes.CONSUME, Callers.SIGNED_IN, headers={"Idempotency-Key": IdempotencyKey})
def consume(call: Call, tenant: Id, limit: Id, body: Consumption) -> Usage:
    """Count an amount against a limit, or give some back. A 409 `limit_reached` counts nothing.

    Callers: service, backend.
    """
    key = call.header("Idempotency-Key", IdempotencyKey)
    return usage.consume(usage.open_quota(call.runtime, call.caller, tenant, limit, key), body)
