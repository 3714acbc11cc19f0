"""What someone held at each moment, worked out from the audit trail, and so which changes reached them."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice
from typing import NamedTuple

from gatehouse.api.audit import AccessChange, AuditEntry
from gatehouse.api.enums import Entity
from gatehouse.api.grants import ROOT
from gatehouse.server import settings
from gatehouse.server.audit import histories
from gatehouse.server.audit.entries import INDEX_OF
from gatehouse.server.audit.search import entries_in
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import Assignee
from gatehouse.server.decisions.effects import PRIVATE_SCOPES
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Span

# Entry ids are in the order of time, and all lie between these two.
_EVER_SINCE, _STILL = "", "~"
_OF_THE_PLAN = ("plan.applied", *(f"tenant.addon_{verb}" for verb in ("created", "updated", "deleted", "expired")))
_GROUP_DELETED, SCOPE_DELETED = "role.group_deleted", "permissions.scope_deleted"


class Held(NamedTuple):
    """A role in a scope or at the root or, with no role, a place in a group."""

    role: str | None
    # As the trail names it.
    where: str


class Tenure(NamedTuple):
    held: Held
    # The ids of the entries that gave it and that ended it.
    since: str = _EVER_SINCE
    until: str = _STILL

    def covers(self, entry: AuditEntry) -> bool:
        return self.since < entry.id <= self.until


class Past:
    """Of a member, a service key, or a role that stands for whoever holds it."""

    def __init__(self, view: TenantView, holder: str | ApiKey | None, role: str | None = None) -> None:
        self._view, self._recent = view, cache(self._read_recent)
        self._own: tuple[Entity, str] | None = None
        self.tenures = [Tenure(Held(role, ROOT))] if role else []
        if isinstance(holder, ApiKey):
            self._own = Entity.PERMISSIONS, holder.actor
            self.tenures = self._tenures_of(*self._own, holder)
        elif holder:
            self._own = Entity.MEMBER, holder
            self.tenures = self._tenures_of(*self._own, view.members([holder])[holder])
        self._memberships = [one for one in self.tenures if one.held.role is None]
        self.tenures = [*(one for one in self.tenures if one.held.role), *self._through_groups()]

    def spans(self) -> list[Span]:
        """The histories that can hold a change which reached them, but for those of scopes."""
        names = {"*", *(one.held.where for one in self._memberships), *(one.held.role for one in self.tenures)}
        names |= {self._own and self._own[1]}
        tenant = self._view.head.id
        own = [histories.span_of(tenant, name) for name in sorted(filter(None, names - {tenant}))]
        return [*own, *tenant_spans(tenant)]

    def held_before(self, entry: AuditEntry) -> set[Held]:
        return {one.held for one in self.tenures if one.covers(entry)}

    def is_subject_of(self, entry: AuditEntry) -> bool:
        return (entry.entity, entry.entity_id) == self._own

    def reached_by(self, entry: AuditEntry) -> list[AccessChange]:
        """The parts of an entry that were about them, or about something that they held then."""
        changes, held = changes_in(entry), self.held_before(entry)
        if self.is_subject_of(entry):
            return changes
        if entry.entity is Entity.MEMBER or entry.action.startswith("permissions.key_"):
            return []
        if entry.action.startswith("role.group_"):
            is_in = any(one.held.where == entry.entity_id and one.covers(entry) for one in self._memberships)
            return changes if is_in else []
        anywhere, at_root = {role for role, _ in held}, {role for role, where in held if where == ROOT}
        return [
            change
            for change in (changes if held else ())
            if change.role is None or change.role in (at_root if change.scope in (ROOT, PRIVATE_SCOPES) else anywhere)
        ]

    def _through_groups(self) -> Iterator[Tenure]:
        names = sorted({one.held.where for one in self._memberships})
        stored = self._view.groups(name.removeprefix("group:") for name in names)
        for name in names:
            for given in self._tenures_of(Entity.ROLE, name, stored.get(name.removeprefix("group:"))):
                for one in (one for one in self._memberships if one.held.where == name):
                    since, until = max(one.since, given.since), min(one.until, given.until)
                    if since < until:
                        yield Tenure(given.held, since, until)

    def _tenures_of(self, entity: Entity, name: str, stored: Assignee | None) -> list[Tenure]:
        """It goes back from what is stored now, undoing one entry at a time."""
        ends = dict.fromkeys(held_in(stored and stored.described()), _STILL)
        # The deletion of a group or a scope writes nothing in the histories of those who were in it.
        outlived = _places(ends.keys() - held_in(stored and self._view.live(stored).described()))
        entries, tenures = self._recent(name), list[Tenure]()
        for entry in (entry for entry in entries if entry.entity is entity):
            had, has = held_in(entry.before), held_in(entry.after)
            outlived += _places(has - had - ends.keys())
            tenures += (Tenure(held, entry.id, ends.pop(held, _STILL)) for held in has - had)
            ends |= dict.fromkeys(had - has, entry.id)
        known_since = entries[-1].id if len(entries) == settings.PAST_ENTRIES else _EVER_SINCE
        tenures += (Tenure(held, known_since, until) for held, until in ends.items())
        gone = list(dict.fromkeys(outlived))[: settings.PAST_DELETIONS]
        histories_of = {name: self._recent(name) for name in gone}
        return [_until_deleted(one, histories_of.get(one.held.where, [])) for one in tenures]

    def _read_recent(self, name: str) -> list[AuditEntry]:
        span = histories.span_of(self._view.head.id, name)
        return list(islice(entries_in(self._view.runtime, span, settings.PAST_ENTRIES), settings.PAST_ENTRIES))


def tenant_spans(tenant: str) -> list[Span]:
    """The histories of the tenant's status, plan and add-ons."""
    return [
        histories.span_of(tenant, tenant),
        *(keys.audit_by(INDEX_OF["action"], tenant, one) for one in _OF_THE_PLAN),
    ]


def changes_in(entry: AuditEntry) -> list[AccessChange]:
    """An entry leaves `changes` out where they would say no more than `gained` and `lost`, or be too large."""
    if entry.changes or not (entry.gained or entry.lost):
        return entry.changes or []
    of_one_role = entry.action in ("permissions.saved", "role.created", "role.updated", "role.deleted")
    role = entry.entity_id if of_one_role else None
    return [AccessChange(role=role, gained=entry.gained or {}, lost=entry.lost or {})]


def _until_deleted(tenure: Tenure, history: list[AuditEntry]) -> Tenure:
    """`history` is that of its scope or its group."""
    action = SCOPE_DELETED if tenure.held.role else _GROUP_DELETED
    deletions = (entry.id for entry in history if entry.action == action and tenure.covers(entry))
    return tenure._replace(until=min(deletions, default=tenure.until))


def _places(several: set[Held]) -> list[str]:
    return sorted({held.where for held in several} - {ROOT})


def held_in(side: object) -> set[Held]:
    """`side` is a member, a group or a key, as an entry describes it."""
    if not isinstance(side, Mapping):
        return set()
    given = {ROOT: side.get("roles", ()), **side.get("scopes", {})}
    return {Held(None, f"group:{name}") for name in side.get("groups", ())} | {
        Held(role, where)
        for where, terms in given.items()
        for role in (terms["roles"] if isinstance(terms, Mapping) else terms)
    }
