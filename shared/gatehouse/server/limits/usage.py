"""Consuming, giving back and reading. None of it touches the head, so no cache is disturbed."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from pydantic_core import to_json

from gatehouse.api.clock import ttl_after
from gatehouse.api.enums import ActorRole, Period
from gatehouse.api.errors import Code, Invalid, KeyReused, Refused, Text
from gatehouse.api.grants import SEATS
from gatehouse.api.models import Page, Value
from gatehouse.api.usage import Consumption, Usage, UsageQuery
from gatehouse.server import settings
from gatehouse.server.audit.actors import Caller
from gatehouse.server.decisions.admission import Use, Visit, admit_to, audience
from gatehouse.server.decisions.head_store import live_head
from gatehouse.server.decisions.model import Limit
from gatehouse.server.decisions.tenant_view import TenantView, view_since
from gatehouse.server.limits import counters, rules
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import cursors, keys, writes
from gatehouse.server.storage.item import digest
from gatehouse.server.storage.keys import Key
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import steps

_SERVICES = audience(Use.NARROW, ActorRole.SERVICE)


class UsageReceipt(Value):
    amount: int
    usage: Usage


class Quota(NamedTuple):
    """One limit of an admitted caller's tenant, and what was read along with the head."""

    visit: Visit
    name: str
    receipt: Key | None
    found: Mapping[Key, Stored | None]


def open_quota(runtime: Runtime, caller: Caller, tenant: str, name: str, idempotency_key: str | None) -> Quota:
    """A transaction tells no count, so with a key the counter is read with the head, under each period it may have."""
    now, head_key = runtime.clock.now(), keys.head(tenant)
    receipt = keys.receipt(tenant, digest(to_json([name, idempotency_key]))) if idempotency_key else None
    others = (
        [receipt, *(counters.key(tenant, name, rules.window(per, now)) for per in (None, *Period))] if receipt else []
    )
    found = runtime.table.get_many([head_key, *others])
    head = live_head(found.get(head_key))
    visit = admit_to(view_since(runtime, head, now) if head else None, caller, _SERVICES)
    if rules.window(Period.DAY, now) != rules.window(Period.DAY, visit.view.now):
        raise LostRace
    return Quota(visit, name, receipt, {key: found.get(key) for key in others})


def consume(quota: Quota, sent: Consumption) -> Usage:
    if quota.name == SEATS:
        raise Invalid("limit", "seats are counted as members change.", "las plazas se cuentan al cambiar los miembros.")
    if sent.charged_at is not None and sent.amount > 0:
        raise Invalid("charged_at", "is only for a negative amount.", "es solo para una cantidad negativa.")
    if quota.receipt and (stored := quota.found[quota.receipt]):
        earlier = UsageReceipt.model_validate_json(stored.doc)
        if earlier.amount != sent.amount:
            raise KeyReused
        return earlier.usage
    quota.visit.require_standing(unless=lambda: sent.amount <= 0)
    view = quota.visit.view
    limit = view.plan.limit(quota.name)
    if sent.charged_at is not None and sent.charged_at < counters.window(view, limit).starts_at:
        # Nothing reads the count of a period that is over, so there is nothing to write.
        return counters.read(view, {quota.name: limit})[0]
    if quota.receipt:
        return _with_receipt(quota, quota.receipt, sent.amount)
    return _at_most_once(view, quota.name, sent.amount)


def list_usage(view: TenantView, query: UsageQuery) -> Page[Usage]:
    """Seats, the plan's limits, and then whatever else has been counted."""
    identity, named = ["usage", view.head.id], {SEATS: Limit()} | dict(view.plan.limits)

    def place(name: str) -> tuple[int, str]:
        return (0 if name == SEATS else 1 if name in named else 2), name

    position = cursors.unseal(identity, query.cursor) or {}
    after = (
        (2, position["counted"])
        if "counted" in position
        else (int(position.get("named") != SEATS), position.get("named", ""))
    )
    left = {name: named[name] for name in sorted(named, key=place) if not position or place(name) > after}
    counted = (one for one in _standing(view, position.get("counted"), query.limit) if one.limit not in named)
    items = list(islice(chain(counters.read(view, left), counted), query.limit + 1))
    if len(items) <= query.limit:
        return Page(items=items, next_cursor=None)
    last = items[-2].limit
    return Page(items=items[:-1], next_cursor=cursors.seal(identity, {"named" if last in named else "counted": last}))


def _standing(view: TenantView, after: str | None, wanted: int) -> Iterator[Usage]:
    span = keys.counters(view.head.id, rules.STANDING)
    for step in steps(view.runtime.table, span, span.key(after)._asdict() if after else None, wanted + 1):
        yield counters.usage(view, step.position["sk"].removeprefix(span.prefix), Limit(), step.item)


def _with_receipt(quota: Quota, receipt: Key, amount: int) -> Usage:
    view, name = quota.visit.view, quota.name
    limit = view.plan.limit(name)
    key = counters.key(view.head.id, name, counters.window(view, limit))
    # Only the head tells where an anchored month starts, so that counter takes a read of its own.
    before = counters.usage(view, name, limit, quota.found[key] if key in quota.found else view.runtime.table.get(key))
    if not before.admits(amount):
        # A twin of this request may have taken the last of it, between the reads of the receipt and of the counter.
        raise LostRace if view.runtime.table.get(receipt) else _reached(before)
    write = counters.empty(view, name, -amount) if before.used < -amount else counters.move(view, name, amount)
    kept, ttl = UsageReceipt(amount=amount, usage=before.moved(amount)), ttl_after(view.now, settings.USAGE_DAYS)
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
