"""A dump's pages. Nothing is kept between two of them but what the cursor says.

A tenant is read as `decisions/snapshot.py` reads it, except that the caller lays the journal over what it has. Locks,
runs, notifications and usage receipts each have a partition of their own, so only a scan finds them all.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from pydantic_core import to_json

from gatehouse.api.denials import no_such_tenant
from gatehouse.api.dumps import DumpLine, DumpPage, DumpPart, DumpRequest, FoundLine
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Invalid
from gatehouse.api.runs import RunStatus
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions import births, snapshot
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import head_in
from gatehouse.server.dumps import kinds, lines
from gatehouse.server.dumps.values import DumpedEntry, DumpedNotice, DumpedRun
from gatehouse.server.runs import bulk
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import cursors, journal, keys
from gatehouse.server.storage.keys import Key, Span
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored, TooNew
from gatehouse.server.storage.walk import Position, scan, steps, walk


class _Step(NamedTuple):
    # Where to go on from, once this has been given.
    position: Position
    found: FoundLine | None = None


class _Overtaken(Exception):
    """The tenant has changed, and the journal does not say how."""


def read_page(runtime: Runtime, actor: Actor, sent: DumpRequest) -> DumpPage:
    identity = ["dump", sent.part, sent.tenants]
    position = cursors.unseal(identity, sent.cursor)
    if sent.part is DumpPart.TENANT and len(sent.tenants) != 1:
        raise Invalid("tenants", "must name exactly one tenant.", "debe nombrar exactamente una organización.")
    if position is None:
        position = _begin(runtime, actor, sent)
    try:
        items, position = _page_of(runtime, _PARTS[sent.part](runtime, sent.tenants, position), position)
    except _Overtaken:
        position = {"since": str(_keep_journal(runtime, sent.tenants[0]).rev)}
        return DumpPage(now=runtime.clock.now(), restart=True, next_cursor=cursors.seal(identity, position))
    cursor = None if position is None else cursors.seal(identity, position)
    return DumpPage(now=runtime.clock.now(), items=items, next_cursor=cursor)


def _begin(runtime: Runtime, actor: Actor, sent: DumpRequest) -> Position:
    """Nothing is read before its audit entry is written."""
    tenant = sent.tenants[0] if sent.part is DumpPart.TENANT else None
    position = {"since": str(_head(runtime, tenant).rev)} if tenant else {}
    facts = None if tenant else {"part": sent.part, "tenants": sent.tenants}
    trail = Trail(runtime, tenant, actor, runtime.clock.now())
    runtime.table.commit([trail.entry(Entity.TENANT, tenant or "*", "dumped", None, facts)])
    return position


def _page_of(runtime: Runtime, walked: Iterator[_Step], position: Position) -> tuple[list[FoundLine], Position | None]:
    deadline, size = runtime.clock.now() + settings.PAGE_MILLISECONDS, 0
    items: list[FoundLine] = []
    for step in walked:
        if step.found:
            size += len(to_json(step.found))
            if items and size > settings.DUMP_PAGE_BYTES:
                return items, position
            items.append(step.found)
        position = step.position
        if runtime.clock.now() > deadline:
            return items, position
    return items, None


def _tenant_ids(runtime: Runtime, _tenants: Sequence[str], position: Position) -> Iterator[_Step]:
    """The ids of deleted tenants too, which no index has, and which must never be given to another."""
    unread = DumpLine(kind=kinds.TENANT.name, id="", data=None)
    for after, stored in scan(runtime.table, position or None, only=keys.head("").sk):
        tenant = keys.owner_of(stored.key) if stored else None
        is_shown = stored and tenant and not head_in(stored).loading
        yield _Step(after, FoundLine(tenant=tenant, line=unread) if is_shown else None)


def _tenant(runtime: Runtime, tenants: Sequence[str], position: Position) -> Iterator[_Step]:
    """Its own partition, what changed there meanwhile, and then its usage and its audit trail."""
    [tenant] = tenants
    if "span" not in position:
        since, through = _number(position, "since"), _number(position, "through")
        if not through:
            yield from _own_items(runtime, tenant, since, position)
            stored = _head_item(runtime, tenant)
            through, position = stored.rev, {}
            yield _Step({"since": str(since), "through": str(through)}, _found(runtime, stored))
        yield from _changes(runtime, tenant, since, through, _number(position, "skip"))
        position = {}
    # Newest first, so that the reading ends however fast entries are added. Receipts follow what they are for.
    yield from _spans(runtime, [keys.all_counters(tenant), keys.audit(tenant), keys.request_receipts(tenant)], position)


def _own_items(runtime: Runtime, tenant: str, since: int, position: Position) -> Iterator[_Step]:
    stored, now = _head_item(runtime, tenant), runtime.clock.now()
    head = head_in(stored)
    if head.rev != since and head.journal_until <= now:
        raise _Overtaken
    if now < head.journal_until < now + settings.JOURNAL_MILLISECONDS // 2:
        _keep_journal(runtime, tenant)
    # What a tenant that was deleted for good still has is on its way out.
    if head.is_kept:
        for step in steps(runtime.table, keys.everything_of(tenant), _key_in(position), settings.DUMP_BATCH):
            found = _found(runtime, step.item) if step.item and step.item.key != stored.key else None
            yield _Step(step.position | {"since": str(since)}, found)


def _changes(runtime: Runtime, tenant: str, since: int, through: int, skip: int) -> Iterator[_Step]:
    for after in range(since, through, settings.JOURNAL_BATCH):
        try:
            changes = list(journal.replay(runtime.table, tenant, after, min(after + settings.JOURNAL_BATCH, through)))
        except LostRace:
            raise _Overtaken from None
        for number, (key, stored) in islice(enumerate(changes, 1), skip if after == since else 0, None):
            found = None if key == keys.head(tenant) else _found(runtime, stored) if stored else _removal(key)
            yield _Step({"since": str(after), "through": str(through), "skip": str(number)}, found)


def _scattered(runtime: Runtime, tenants: Sequence[str], position: Position) -> Iterator[_Step]:
    """It follows the tenants, so that whatever their counters have counted has its receipt or its run."""

    def is_wanted(stored: Stored) -> bool:
        is_in_a_span = kinds.BY_FAMILY.get(keys.family(stored.key)) in (*kinds.DEFINITIONS, kinds.COUNTER)
        return not is_in_a_span and (not tenants or kinds.owner_of(stored) in tenants)

    for after, stored in scan(runtime.table, position or None, without=[keys.head("").pk, keys.audit(None).pk]):
        yield _Step(after, _found(runtime, stored) if stored and is_wanted(stored) else None)


def _platform(runtime: Runtime, tenants: Sequence[str], position: Position) -> Iterator[_Step]:
    """It follows the tenants, and a plan follows its versions, so that no line refers to one that is missing."""
    plans = [keys.everything_of_plan(kinds.PLAN.id_in(stored.key)) for stored in walk(runtime.table, keys.PLANS)]
    trail = [] if tenants else [keys.audit(None), keys.request_receipts(None)]
    return _spans(runtime, [*plans, keys.PLANS, keys.MODULES, keys.OPERATION_TYPES, *trail], position)


def _spans(runtime: Runtime, spans: Sequence[Span], position: Position) -> Iterator[_Step]:
    names = [f"{span.pk} {span.prefix}" for span in spans]
    first = names.index(position["span"]) if position.get("span") in names else 0
    for name, span in zip(names[first:], spans[first:], strict=True):
        after = _key_in(position) if name == position.get("span") else None
        for step in steps(runtime.table, span, after, settings.DUMP_BATCH):
            yield _Step(step.position | {"span": name}, _found(runtime, step.item) if step.item else None)


def _found(runtime: Runtime, stored: Stored) -> FoundLine | None:
    kind = _kind_of(stored.key)
    if kind is None:
        return None
    value, as_of = kind.value_in(stored), None
    if isinstance(value, Head):
        value = replace(value, trail_from=births.trail_sure_since(runtime, value))
    elif isinstance(value, DumpedRun):
        value, as_of = _with_items(runtime, value), value.retry_revision or value.asked_revision
    elif isinstance(value, DumpedEntry | DumpedNotice):
        as_of = value.revision
    return FoundLine(tenant=kinds.owner_of(stored), line=lines.line_of(kind, stored, value), as_of=as_of or 0)


def _removal(key: Key) -> FoundLine | None:
    kind = _kind_of(key)
    if kind is None:
        return None
    return FoundLine(tenant=keys.owner_of(key), line=DumpLine(kind=kind.name, id=kind.id_in(key), data=None))


def _kind_of(key: Key) -> kinds.ItemKind[object] | None:
    family = keys.family(key)
    if family not in kinds.BY_FAMILY and family not in kinds.LEFT_OUT:
        raise TooNew(f"the table has an item of the kind {family}, which this release cannot dump")
    return kinds.BY_FAMILY.get(family)


def _with_items(runtime: Runtime, run: DumpedRun) -> DumpedRun:
    items = runtime.table.get(keys.run_items(run.id)) if run.item_count else None
    if items and run.status is RunStatus.RUNNING:
        run = run.but(summary_counts=bulk.tally(runtime, run.id))
    return run.but(items=json.loads(items.doc)) if items else run


def _keep_journal(runtime: Runtime, tenant: str) -> Head:
    head = _head(runtime, tenant)
    return snapshot.keep_journal(runtime, head) if head.is_kept else head


def _head(runtime: Runtime, tenant: str) -> Head:
    return head_in(_head_item(runtime, tenant))


def _head_item(runtime: Runtime, tenant: str) -> Stored:
    stored = runtime.table.get(keys.head(tenant))
    if stored is None or head_in(stored).loading:
        raise no_such_tenant()
    return stored


def _key_in(position: Position) -> Position | None:
    return {name: position[name] for name in ("pk", "sk") if name in position} or None


def _number(position: Position, name: str) -> int:
    return int(position[name]) if position.get(name, "").isdecimal() else 0


_PARTS: dict[DumpPart, Callable[[Runtime, Sequence[str], Position], Iterator[_Step]]] = {
    DumpPart.TENANT_IDS: _tenant_ids,
    DumpPart.TENANT: _tenant,
    DumpPart.SCATTERED: _scattered,
    DumpPart.PLATFORM: _platform,
}
