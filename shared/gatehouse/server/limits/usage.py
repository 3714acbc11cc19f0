"""Consuming, giving back and reading. None of it touches the head, so no cache is disturbed."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from pydantic_core import to_json

from gatehouse.api import bounds
from gatehouse.api.clock import ttl_after
from gatehouse.api.enums import ActorRole, Period
from gatehouse.api.errors import Code, Invalid, KeyReused, Refused, Text
from gatehouse.api.grants import SEATS
from gatehouse.api.models import Page, Value
from gatehouse.api.usage import Consumption, Usage
from gatehouse.server import settings
from gatehouse.server.audit.actors import Caller
from gatehouse.server.decisions.admission import Use, Visit, admit_to, audience
from gatehouse.server.decisions.head_store import live_head
from gatehouse.server.decisions.model import Limit
from gatehouse.server.decisions.tenant_view import TenantView, view_since
from gatehouse.server.limits import counters, rules
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.item import digest
from gatehouse.server.storage.keys import Key
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk

_SERVICES = audience(Use.NARROW, ActorRole.SERVICE)


class _Receipt(Value):
    amount: int
    usage: Usage


class Quota(NamedTuple):
    """One limit of an admitted caller's tenant, and what was read along with the head."""

    visit: Visit
    name: str
    receipt: Key | None
    found: Mapping[Key, Stored]


def open_meter(runtime: Runtime, caller: Caller, tenant: str, name: str, idempotency_key: str | None) -> Quota:
    """A transaction tells no count, so with a key the counter is read with the head, under each period it may have."""
    now, head_key = runtime.clock.now(), keys.head(tenant)
    receipt = keys.receipt(tenant, digest(to_json([name, idempotency_key]))) if idempotency_key else None
    others = [receipt, *(counters.key(tenant, name, per, now) for per in (None, *Period))] if receipt else []
    found = runtime.table.get_many([head_key, *others])
    head = live_head(found.get(head_key))
    visit = admit_to(view_since(runtime, head, now) if head else None, caller, _SERVICES)
    if rules.window(Period.DAY, now) != rules.window(Period.DAY, visit.view.now):
        raise LostRace
    return Quota(visit, name, receipt, found)


def consume(meter: Quota, sent: Consumption) -> Usage:
    if meter.name == SEATS:
        raise Invalid("limit", "seats are counted as members change.", "las plazas se cuentan al cambiar los miembros.")
    if meter.receipt and meter.receipt in meter.found:
        earlier = _Receipt.model_validate_json(meter.found[meter.receipt].doc)
        if earlier.amount != sent.amount:
            raise KeyReused
        return earlier.usage
    meter.visit.require_standing(unless=lambda: sent.amount <= 0)
    if meter.receipt:
        return _with_receipt(meter, meter.receipt, sent.amount)
    return _at_most_once(meter.visit.view, meter.name, sent.amount)


def list_usage(view: TenantView) -> Page[Usage]:
    """Seats, the plan's limits, and then whatever else has been counted."""
    named = counters.read(view, {SEATS: Limit(), **dict(sorted(view.plan.limits.items()))})
    span = keys.counters(view.head.id, rules.STANDING)
    counted = {
        found.key.sk.removeprefix(span.prefix): found
        for found in islice(walk(view.runtime.table, span), bounds.MAX_PAGE)
    }
    others = [counters.usage(view, name, Limit(), counted[name]) for name in counted if name not in view.plan.limits]
    return Page(items=named + others, next_cursor=None)


def _with_receipt(meter: Quota, receipt: Key, amount: int) -> Usage:
    view, name = meter.visit.view, meter.name
    limit = view.plan.limit(name)
    before = counters.usage(view, name, limit, meter.found.get(counters.key(view.head.id, name, limit.per, view.now)))
    if not before.admits(amount):
        # A twin of this request may have taken the last of it, between the reads of the receipt and of the counter.
        raise LostRace if view.runtime.table.get(receipt) else _reached(before)
    write = counters.empty(view, name, -amount) if before.used < -amount else counters.move(view, name, amount)
    kept, ttl = _Receipt(amount=amount, usage=before.moved(amount)), ttl_after(view.now, settings.USAGE_DAYS)
    view.runtime.table.commit([write, writes.put(receipt, kept, ttl=ttl, condition=writes.unchanged(0))])
    return kept.usage


def _at_most_once(view: TenantView, name: str, amount: int) -> Usage:
    """With no key to tell by, a write whose reply was lost is not sent again."""
    table = view.runtime.table
    applied, stored = table.update(lambda: counters.move(view, name, amount), repeatable=False)
    if not applied and amount < 0:
        applied, stored = table.update(lambda: counters.empty(view, name, -amount), repeatable=False)
        if not applied:
            raise LostRace
    usage = counters.usage(view, name, view.plan.limit(name), stored)
    if not applied:
        raise _reached(usage)
    return usage


def _reached(usage: Usage) -> Refused:
    text = Text(
        f"That would pass the limit of {usage.max} for `{usage.limit}`, of which {usage.used} are used.",
        f"Eso superaría el límite de {usage.max} para `{usage.limit}`, del que se han usado {usage.used}.",
    )
    return Refused(Code.LIMIT_REACHED, text, **usage.model_dump(mode="json"))
