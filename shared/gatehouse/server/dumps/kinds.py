"""Every kind of item: how it becomes a line of a dump and an item again, or why it is left out.

A line has a kind, an id and data. Its key, its places in the indexes and its pointers are worked out from those, by the
code that writes such an item every day.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

from pydantic import JsonValue, TypeAdapter

from gatehouse.api.catalog import Module, ModuleInput
from gatehouse.api.clock import ttl_after
from gatehouse.api.dumps import DumpLine, LoadChoices
from gatehouse.api.fields import ID, Id, ScopeId, TypeId, UserId, matching
from gatehouse.api.grants import ROOT
from gatehouse.api.operations import Connection, OperationType, Schedule
from gatehouse.api.plans import Draft
from gatehouse.api.rollouts import RolloutStatus
from gatehouse.api.runs import RunStatus, SummaryCounts
from gatehouse.api.validation import parsed
from gatehouse.server.audit import entries, receipts
from gatehouse.server.billing.stripe.ledger import Ledger
from gatehouse.server.catalog.catalog import as_module
from gatehouse.server.decisions import references
from gatehouse.server.decisions.addons import AddOn, addons_in
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import Group
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import head_in
from gatehouse.server.decisions.model import Member, PlanVersion
from gatehouse.server.decisions.references import Ending, Pointer
from gatehouse.server.decisions.scopes import Scope
from gatehouse.server.decisions.tenant_change import assignee_listings, roles_document
from gatehouse.server.dumps.values import (
    DumpedCounter,
    DumpedEntry,
    DumpedLock,
    DumpedNotice,
    DumpedReceipt,
    DumpedRoles,
    DumpedRun,
    Mark,
)
from gatehouse.server.invitations.rules import Invitation
from gatehouse.server.limits.counters import CounterItem
from gatehouse.server.limits.usage import UsageReceipt
from gatehouse.server.locks import store
from gatehouse.server.locks.rules import Record, StoredLock
from gatehouse.server.plans import rollouts
from gatehouse.server.plans.rollouts import Rollout
from gatehouse.server.plans.versions import Plan
from gatehouse.server.runs import gate, listings, schedules
from gatehouse.server.runs.model import Run
from gatehouse.server.runs.notifications import StoredNotice
from gatehouse.server.settings import Settings
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.formats import FIRST
from gatehouse.server.storage.keys import Due, Key, Listing, Pointing, Span
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.writes import Write

T = TypeVar("T")

_NONE = Annotated[str, matching("^$")]
_DIGEST = Annotated[str, matching("^[0-9a-f]{32}$")]
_RUN = r"[0-9a-f]{32}(-[0-9]{4})?"


class Destination(NamedTuple):
    """Where lines are being loaded. The platform has no head."""

    settings: Settings
    now: int
    head: Head | None = None
    choices: LoadChoices = LoadChoices()

    @property
    def tenant(self) -> str:
        return self.head.id if self.head else ""


class Arrival(NamedTuple):
    """A line that has been checked, and the key of its item."""

    to: Destination
    line: DumpLine
    key: Key

    def put(self, document: object, *places: Listing) -> Write:
        return writes.put(self.key, document, rev=self.line.rev, listings=places, ttl=self.line.expires)


def _as_it_is(arrival: Arrival, value: object) -> list[Write]:
    return [arrival.put(value)]


@dataclass(frozen=True, eq=False)
class ItemKind(Generic[T]):
    name: str
    family: str
    shape: type[T]
    # What its ids look like, and its key from the tenant, the id and the data.
    ids: Any
    key: Callable[[str, str, T], Key]
    id_in: Callable[[Key], str] = lambda key: key.sk.partition("#")[2]
    # By default, the item's document is the data.
    read: Callable[[Stored], T] | None = None
    write: Callable[[Arrival, T], list[Write]] = _as_it_is
    # Raises Invalid for data of the right shape that could not be written.
    check: Callable[[T], object] = lambda _: None

    @cached_property
    def adapter(self) -> TypeAdapter[T]:
        return TypeAdapter(self.shape)

    def value_in(self, stored: Stored) -> T:
        return self.read(stored) if self.read else self.adapter.validate_json(stored.doc)


def _single(name: str, key: Callable[[str], Key], shape: type[T], **more: Any) -> ItemKind[T]:
    return ItemKind(name, keys.family(key("")), shape, _NONE, lambda tenant, *_: key(tenant), **more)


def _many(
    name: str, span: Callable[[str], Span], shape: type[T], ids: Any, field: str = "", **more: Any
) -> ItemKind[T]:
    """`field` is where the data repeats the id."""

    def key(tenant: str, name: str, value: T) -> Key:
        return span(tenant).key(getattr(value, field) if field else name)

    return ItemKind(name, keys.family(span("").key("")), shape, ids, key, **more)


def _with_notes(shape: Any) -> Callable[[Stored], Any]:
    return lambda stored: shape.from_json(stored.doc, stored.notes)


def _last_of_partition(key: Key) -> str:
    return key.pk.rpartition("#")[2]


def _if_chosen(choice: str, write: Callable[[Arrival, T], list[Write]] = _as_it_is) -> Callable[..., list[Write]]:
    return lambda arrival, value: write(arrival, value) if getattr(arrival.to.choices, choice) else []


def module_input(module: Module) -> ModuleInput:
    return parsed(ModuleInput, module.model_dump_json(exclude={"id"}).encode(), "data")


def _write_scope(arrival: Arrival, scope: Scope) -> list[Write]:
    pointers = [] if scope.parent == ROOT else [Pointer(Pointing.SCOPE, scope.id).put(arrival.to.tenant, scope.parent)]
    return [arrival.put(scope), *pointers]


def _write_assignee(arrival: Arrival, assignee: Member | Group) -> list[Write]:
    pointers, _ = references.pointer_changes(arrival.to.tenant, None, assignee)
    return [arrival.put(assignee, *assignee_listings(arrival.key, assignee)), *pointers]


def _write_key(arrival: Arrival, key: ApiKey) -> list[Write]:
    by_maker = keys.api_keys_by(arrival.to.tenant, key.created_by).key(key.id)
    return [arrival.put(key), arrival._replace(key=by_maker).put(key.id)]


def _write_ending(arrival: Arrival, _: Mark) -> list[Write]:
    return [arrival.put(Ending(arrival.line.id), keys.due(Due.TENANT, arrival.key, arrival.to.now))]


def _write_schedule(arrival: Arrival, schedule: Schedule) -> list[Write]:
    schedule = schedule.model_copy(update={"paused": schedule.paused or not arrival.to.choices.schedules})
    return [arrival.put(schedule, *schedules.listings_of(arrival.key, schedule))]


def _write_counter(arrival: Arrival, counter: DumpedCounter) -> list[Write]:
    item = CounterItem(*arrival.key, format=FIRST, rev=0, used=counter.used, ttl=arrival.line.expires)
    return [writes.put_raw(item.serialize(), None)]


def _write_lock(arrival: Arrival, lock: DumpedLock) -> list[Write]:
    """The tenant's revisions go on from the dump's, so a scope that is made later must count as another one."""
    head = arrival.to.head
    assert head is not None
    placing = replace(lock.placing, as_of=min(lock.placing.as_of, head.rev))
    record, fence = Record(head.id, lock.resource, lock.record), max(lock.fence, head.fence_floor)
    swap = store.swap(StoredLock(record, fence, retired=lock.retired, ended=lock.ended, placing=placing))
    return [writes.put_raw(swap.request["Item"], None)]


def _write_run(arrival: Arrival, dumped: DumpedRun) -> list[Write]:
    """An unfinished one arrives as cancelled. Left out, it would be started again by a request that is sent again."""
    run, now = Run(**dict(dumped)), arrival.to.now
    if run.status is not RunStatus.COMPLETED:
        done = run.summary_counts
        counts = SummaryCounts.of(done.succeeded, done.failed, (run.item_count or 1) - done.succeeded - done.failed)
        ending = {"status": RunStatus.COMPLETED, "outcome": counts.outcome(), "summary_counts": counts}
        run = run.but(**ending, decision=gate.cancelled(), stopped=run.has_started, completed_at=now)
    ttl = ttl_after(run.completed_at or now, arrival.to.settings.run_days)
    items = [writes.put(keys.run_items(run.id), dumped.items, ttl=ttl)] if dumped.items else []
    return [writes.put(arrival.key, run, rev=run.rev, listings=listings.of(run), ttl=ttl), *items]


def _write_rollout(arrival: Arrival, rollout: Rollout) -> list[Write]:
    if rollout.finished_at is None:
        rollout = rollout.model_copy(update={"status": RolloutStatus.SUPERSEDED, "finished_at": arrival.to.now})
    return [arrival.put(rollout, *rollouts.listings_of(rollout))]


def _write_entry(arrival: Arrival, entry: DumpedEntry) -> list[Write]:
    ttl = ttl_after(entry.at, arrival.to.settings.audit_days)
    return [entries.entry_write(entry.model_dump(mode="json"), ttl, is_copy=True)]


def _write_receipt(arrival: Arrival, receipt: DumpedReceipt) -> list[Write]:
    if receipt.status is None:
        return [arrival.put({})]
    return [arrival.put(receipts.FirstReply(receipt.status, receipt.etag, (receipt.body or "").encode()).document())]


MODULE = _many(
    "module", lambda _: keys.MODULES, Module, Id, "id", check=lambda one: as_module(one.id, module_input(one))
)
OPERATION_TYPE = _many("operation_type", lambda _: keys.OPERATION_TYPES, OperationType, TypeId, "id")
PLAN = _many("plan", lambda _: keys.PLANS, Plan, Id, "id")
VERSION = ItemKind(
    "plan_version",
    keys.family(keys.version("", 0)),
    PlanVersion,
    Annotated[str, matching(f"^{ID}/[0-9]{{15}}$")],
    lambda _tenant, _id, version: keys.version(version.plan, version.version),
    lambda key: f"{_last_of_partition(key)}/{key.sk.partition('#')[2]}",
    _with_notes(PlanVersion),
)
DRAFT = ItemKind(
    "draft", keys.family(keys.draft("")), Draft, Id, lambda _tenant, _id, one: keys.draft(one.plan), _last_of_partition
)
ROLLOUT = ItemKind(
    "rollout",
    keys.family(keys.rollout("")),
    Rollout,
    _DIGEST,
    lambda _tenant, _id, rollout: keys.rollout(rollout.id),
    _last_of_partition,
    write=_write_rollout,
)
# The load keeps the head aside, and writes it last.
TENANT = _single("tenant", keys.head, Head, read=head_in, write=lambda *_: [])
ROLES = _single(
    "roles",
    keys.roles,
    DumpedRoles,
    read=DumpedRoles.of,
    write=lambda arrival, dumped: [arrival.put(roles_document(dumped.roles, dumped.history))],
)
GRANTS = _many("grants", keys.all_grants, dict[str, list[str]], _DIGEST)
ADDONS = _single("addons", keys.addons, dict[str, AddOn], read=lambda stored: addons_in(stored.doc))
SCOPE = _many("scope", keys.scopes, Scope, ScopeId, "id", write=_write_scope)
GROUP = _many("group", keys.groups, Group, Id, "id", read=_with_notes(Group), write=_write_assignee)
MEMBER = _many("member", keys.members, Member, UserId, "id", read=_with_notes(Member), write=_write_assignee)
API_KEY = _many(
    "key", keys.api_keys, ApiKey, _DIGEST, "id", read=_with_notes(ApiKey), write=_if_chosen("api_keys", _write_key)
)
# Its revision is the time of the use.
KEY_USE = _many("key_use", keys.api_key_uses, Mark, _DIGEST, write=_if_chosen("api_keys"))
COUNTER = ItemKind(
    "counter",
    keys.family(keys.counters("", "").key("")),
    DumpedCounter,
    Annotated[str, matching(f"^(STANDING|[0-9][0-9@-]{{0,19}})#{ID}$")],
    lambda tenant, name, _: keys.all_counters(tenant).key(name),
    lambda key: key.sk,
    lambda stored: DumpedCounter(used=stored.number("used")),
    _write_counter,
)
RUN = ItemKind(
    "run",
    keys.family(keys.run("")),
    DumpedRun,
    Annotated[str, matching(f"^{_RUN}$")],
    lambda _tenant, _id, run: keys.run(run.id),
    _last_of_partition,
    write=_write_run,
)
NOTICE = ItemKind(
    "notification",
    keys.family(keys.notifications("", "").key("")),
    DumpedNotice,
    Annotated[str, matching(f"^[0-9]{{15}}#{_RUN}$")],
    lambda tenant, name, notice: keys.notifications(tenant, notice.user).key(name),
    read=lambda stored: DumpedNotice(
        **dict(StoredNotice.model_validate_json(stored.doc)), user=stored.key.pk.split("#", 2)[2]
    ),
    write=lambda arrival, notice: [arrival.put(StoredNotice(**dict(notice)))],
)
AUDIT = _many(
    "audit", keys.audit, DumpedEntry, Annotated[str, matching("^[0-9]{15}-[ -~]{1,200}$")], "id", write=_write_entry
)
RECEIPT = ItemKind(
    "request_receipt",
    keys.family(keys.request_receipt("", "")),
    DumpedReceipt,
    _DIGEST,
    lambda tenant, name, _: keys.request_receipt(tenant, name),
    read=DumpedReceipt.of,
    write=_write_receipt,
)
# No item: what the resolver made of the lines before it. The load compares that, and writes nothing.
ACCESS: ItemKind[Any] = ItemKind(
    "access",
    "",
    dict[str, JsonValue],
    Annotated[str, matching("^(tenant|(role|scope|group|member):.+)$", 300)],
    lambda _tenant, name, _: Key("", name),
    lambda key: key.sk,
    write=lambda *_: [],
)

# In the order of their lines in a file.
DEFINITIONS: list[ItemKind[Any]] = [MODULE, OPERATION_TYPE, PLAN, VERSION, DRAFT]
OF_PLATFORM: list[ItemKind[Any]] = [*DEFINITIONS, ROLLOUT, AUDIT, RECEIPT]
OF_TENANT: list[ItemKind[Any]] = [
    TENANT,
    ROLES,
    GRANTS,
    ADDONS,
    SCOPE,
    GROUP,
    MEMBER,
    _many("loss", keys.losses, Mark, UserId),
    _many("loss_by_hash", keys.hashed_losses, Mark, Annotated[str, matching("^[0-9a-f]{64}$")]),
    _many("ending", keys.endings, Mark, Annotated[str, matching("^[A-Za-z0-9_.:-]+$", 128)], write=_write_ending),
    API_KEY,
    KEY_USE,
    _many("invitation", keys.invitations, Invitation, _DIGEST, "id", write=_if_chosen("invitations")),
    _many("connection", keys.connections, Connection, Id, "name"),
    _many(
        "schedule",
        keys.schedules,
        Schedule,
        Id,
        "name",
        write=_write_schedule,
        check=lambda one: schedules.first_time(one.cron, one.timezone, 0),
    ),
    _single("stripe", keys.stripe, Ledger),
    _single("unfinished_import", keys.unfinished_import, Mark),
    COUNTER,
    ItemKind(
        "usage_receipt",
        keys.family(keys.receipt("", "")),
        UsageReceipt,
        _DIGEST,
        lambda tenant, name, _: keys.receipt(tenant, name),
        _last_of_partition,
    ),
    ItemKind(
        "lock",
        keys.family(keys.lock("", "", "")),
        DumpedLock,
        Annotated[str, matching("/")],
        lambda tenant, _id, lock: keys.lock(tenant, lock.resource, lock.record),
        lambda key: "/".join(keys.record_in(key)[1:]),
        DumpedLock.of,
        _write_lock,
    ),
    RUN,
    NOTICE,
    AUDIT,
    RECEIPT,
    ACCESS,
]
BY_FAMILY = {kind.family: kind for kind in (*OF_PLATFORM, *OF_TENANT) if kind.family}

_REBUILT = "The load works it out from the lines."
_PASSING = "It serves only work that is under way."
# By family, why a dump has no line for it.
LEFT_OUT: Mapping[str, str] = {
    keys.family(key): reason
    for key, reason in (
        (keys.CATALOG, _REBUILT),
        (keys.census(""), _REBUILT),
        (keys.plan_totals("").key(""), _REBUILT),
        (keys.pointers("", "").key(""), _REBUILT),
        (keys.link_pointer("", Pointing.MEMBER, "", ""), _REBUILT),
        (keys.api_keys_by("", "").key(""), _REBUILT),
        (keys.audit_backfill(""), "The load puts every entry in every index."),
        (keys.part(Key("", ""), "", 0), "It is in the line of the item that it belongs to."),
        (keys.run_items(""), "It is in the line of its run."),
        (keys.run_tally("").key(""), "It is in the line of its run."),
        (keys.reminder(Key("", ""), ""), _PASSING),
        (keys.journal("").key(""), _PASSING),
        (keys.scope_log("", 0), _PASSING),
        (keys.latest_like(""), _PASSING),
        (keys.rollout_turn(""), _PASSING),
        (keys.erasure(""), _PASSING),
        (keys.load_progress(""), "It is about a load into this stack."),
    )
}


def owner_of(stored: Stored) -> str | None:
    """The tenant that an item belongs to, if its key or its run says so."""
    if keys.family(stored.key) == RUN.family:
        tenant: str = json.loads(stored.doc)["tenant"]
        return tenant
    return keys.owner_of(stored.key)
