"""The proof: every user, resource and action, in the source and in the stack's resolver, in both modes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from gatehouse.api.clock import rfc3339_or_none
from gatehouse.api.enums import Status
from gatehouse.api.errors import Code
from gatehouse.api.imports import Access, ImportState
from gatehouse.client import Gatehouse
from gatehouse.client.errors import Refusal
from gatehouse.tools.migration import existing_tenants, expected_access, scope_verification
from gatehouse.tools.migration.expected_access import MemberStanding
from gatehouse.tools.migration.findings import VERDICTS, Aspect, Finding, Mismatch, Verified
from gatehouse.tools.migration.lookup import find
from gatehouse.tools.migration.progress import Pace
from gatehouse.tools.migration.source.model import Right, SourceData, UserRow, naturally

_MODES = (Aspect.TEMPLATES_OFF, Aspect.TEMPLATES_ON)


class _Answered(NamedTuple):
    """A member's access, as it departs from the source's for them: 5,000 members' in full would fill the memory."""

    membership: MemberStanding
    # For each mode, what only one side allows. A set would stay as large as the two that it came from.
    departures: list[list[Right]]


def verify(client: Gatehouse, source: SourceData, tenants: Sequence[str], pace: Pace) -> Verified:
    chosen = existing_tenants.chosen(source, tenants)
    strays = existing_tenants.stray_notes(existing_tenants.migrated(client), source)
    findings = list(chain(*pace.each(partial(_compare_tenant, client, source), chosen, "Comparing tenants")))
    users = sum(len(found.users) for found in findings)
    each = sum(len(row.actions) for row in source.resources.values()) * len(_MODES)
    return Verified(users * each, len(chosen), users, [*source.notes, *strays], findings)


def _compare_tenant(client: Gatehouse, source: SourceData, tenant: str) -> list[Finding]:
    state = _state(client, tenant)
    if state is None:
        return [Finding([Mismatch(tenant, Aspect.TENANT, "present", "not imported")])]
    mismatches = [*_compare_subscription(source, state), *scope_verification.compare(client, source, state)]
    return [Finding(mismatches), *_compare_users(client, source, tenant)]


def _state(client: Gatehouse, tenant: str) -> ImportState | None:
    try:
        return find(client.read_import, tenant)
    except Refusal as refusal:
        if refusal.code != Code.TENANT_EXISTS:
            raise
        return None


def _compare_subscription(source: SourceData, state: ImportState) -> Iterator[Mismatch]:
    row = source.tenants[state.id]
    status = expected_access.status(row, state.now)
    if status is not state.status:
        yield Mismatch(state.id, Aspect.STATUS, status, state.status)
    elif status is Status.GRACE and row.grace_until not in (None, state.grace_until):
        yield Mismatch(state.id, Aspect.GRACE_UNTIL, *map(rfc3339_or_none, (row.grace_until, state.grace_until)))


def _compare_users(client: Gatehouse, source: SourceData, tenant: str) -> Iterator[Finding]:
    rows, like = source.users[tenant], {}
    answers: dict[str | None, _Answered] = {None: _Answered(MemberStanding.NONE, [[] for _ in _MODES])}
    for member in client.list_access(tenant):
        like[member.user] = member.like
        if member.access:
            allowed = expected_access.rights(source, tenant, rows.get(member.user))
            departures = [list(allowed ^ _rights(getattr(member.access, aspect))) for aspect in _MODES]
            answers[member.user] = _Answered(_membership(member.access), departures)
    alike: defaultdict[object, list[str]] = defaultdict(list)
    for user in sorted({*rows, *like}, key=naturally):
        alike[_standing(rows.get(user)), like.get(user)].append(user)
    for users in alike.values():
        model = like.get(users[0])
        mismatches = _compare(source, tenant, rows.get(users[0]), rows.get(model or ""), answers[model])
        yield Finding(list(mismatches), users)


def _compare(
    source: SourceData, tenant: str, row: UserRow | None, model: UserRow | None, answered: _Answered
) -> Iterator[Mismatch]:
    """`answered` is about `model`, whom the stack treats as it does this user."""
    if (theirs := expected_access.membership(source, tenant, row)) is not answered.membership:
        yield Mismatch(tenant, Aspect.MEMBERSHIP, theirs, answered.membership)
    if _standing(row) == _standing(model) and not any(answered.departures):
        return
    allowed, base = expected_access.rights(source, tenant, row), expected_access.rights(source, tenant, model)
    for aspect, departures in zip(_MODES, answered.departures, strict=True):
        for right in sorted(allowed ^ base ^ set(departures)):
            yield Mismatch(tenant, aspect, VERDICTS[right in allowed], VERDICTS[right not in allowed], *right)


def _standing(row: UserRow | None) -> object:
    return row and (row.roles, row.groups, row.active)


def _membership(access: Access) -> MemberStanding:
    return MemberStanding.ADMIN if access.admin else MemberStanding.MEMBER if access.active else MemberStanding.INACTIVE


def _rights(permissions: Mapping[str, Sequence[str]]) -> set[Right]:
    return {(resource, action) for resource, actions in permissions.items() for action in actions}
