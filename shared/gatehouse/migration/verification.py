"""The proof: every user, resource and action, in the source and in the stack's resolver, in both modes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from gatehouse.access.values import DEFAULT_ACTIONS
from gatehouse.clock import rfc3339_or_none
from gatehouse.errors import Code
from gatehouse.migration import expected, survey
from gatehouse.migration.client import Client
from gatehouse.migration.errors import Refusal
from gatehouse.migration.expected import Membership, Right
from gatehouse.migration.progress import Track
from gatehouse.migration.source.values import Source, naturally
from gatehouse.tenants.importing.answers import Access, MemberAccess
from gatehouse.tenants.importing.state import ImportState
from gatehouse.tenants.subscription import Status

_VERDICTS = {True: "allowed", False: "denied"}


class Aspect(StrEnum):
    TENANT = "tenant"
    STATUS = "status"
    GRACE_UNTIL = "grace_until"
    MEMBERSHIP = "membership"
    TEMPLATES_OFF = "templates_off"
    TEMPLATES_ON = "templates_on"


@dataclass(frozen=True, slots=True)
class Mismatch:
    tenant: str
    aspect: Aspect
    source: str | None
    stack: str | None
    resource: str | None = None
    action: str | None = None
    user: str | None = None


@dataclass
class Verified:
    compared: int = 0
    tenants: int = 0
    users: int = 0
    notes: list[str] = field(default_factory=list)
    # Users who are alike differ alike, so a million differences need not be a million objects.
    _found: list[tuple[Sequence[str | None], Sequence[Mismatch]]] = field(default_factory=list)

    def add(self, mismatches: Sequence[Mismatch], users: Sequence[str | None] = (None,)) -> None:
        if mismatches:
            self._found.append((users, mismatches))

    @property
    def count(self) -> int:
        return sum(len(users) * len(mismatches) for users, mismatches in self._found)

    def mismatches(self) -> Iterator[Mismatch]:
        return (replace(one, user=user) for users, found in self._found for user in users for one in found)


def verify(client: Client, source: Source, tenants: Sequence[str], track: Track) -> Verified:
    done = Verified(notes=[*source.notes, *survey.stray_notes(survey.migrated(client), source)])
    for tenant in track(survey.chosen(source, tenants), "Comparing tenants"):
        done.tenants += 1
        if state := _state(client, tenant):
            done.add(list(_compare_subscription(source, state)))
            _compare_users(client, source, tenant, done)
        else:
            done.add([Mismatch(tenant, Aspect.TENANT, "present", "not imported")])
    return done


def _state(client: Client, tenant: str) -> ImportState | None:
    try:
        return client.find(ImportState, f"/v1/imports/{tenant}")
    except Refusal as refusal:
        if refusal.code != Code.TENANT_EXISTS:
            raise
        return None


def _compare_subscription(source: Source, state: ImportState) -> Iterator[Mismatch]:
    row = source.tenants[state.id]
    status = expected.status(row, state.now)
    if status is not state.status:
        yield Mismatch(state.id, Aspect.STATUS, status, state.status)
    elif status is Status.GRACE and row.grace_until not in (None, state.grace_until):
        yield Mismatch(state.id, Aspect.GRACE_UNTIL, *map(rfc3339_or_none, (row.grace_until, state.grace_until)))


def _compare_users(client: Client, source: Source, tenant: str, done: Verified) -> None:
    rows, like = source.users[tenant], {}
    answers: dict[str | None, Access | None] = {None: None}
    for member in client.each(MemberAccess, f"/v1/imports/{tenant}/access"):
        like[member.user] = member.like
        answers.setdefault(member.like, member.access)
    alike: defaultdict[object, list[str]] = defaultdict(list)
    for user in sorted({*rows, *like}, key=naturally):
        row = rows.get(user)
        alike[row and (row.role, row.active), like.get(user)].append(user)
    for users in alike.values():
        done.add(list(_compare(source, tenant, users[0], answers[like.get(users[0])])), users)
        done.users += len(users)
        done.compared += len(users) * (len(source.modules) + len(source.submodules)) * len(DEFAULT_ACTIONS) * 2


def _compare(source: Source, tenant: str, user: str, access: Access | None) -> Iterator[Mismatch]:
    row = source.users[tenant].get(user)
    if (theirs := expected.membership(source, tenant, row)) is not (ours := _membership(access)):
        yield Mismatch(tenant, Aspect.MEMBERSHIP, theirs, ours)
    allowed = expected.rights(source, tenant, row)
    off, on = (access.templates_off, access.templates_on) if access else ({}, {})
    for aspect, answered in ((Aspect.TEMPLATES_OFF, off), (Aspect.TEMPLATES_ON, on)):
        for right in sorted(allowed ^ _rights(answered)):
            yield Mismatch(tenant, aspect, _VERDICTS[right in allowed], _VERDICTS[right not in allowed], *right)


def _membership(access: Access | None) -> Membership:
    if access is None:
        return Membership.NONE
    return Membership.ADMIN if access.admin else Membership.MEMBER if access.active else Membership.INACTIVE


def _rights(permissions: Mapping[str, Sequence[str]]) -> set[Right]:
    return {(resource, action) for resource, actions in permissions.items() for action in actions}
