"""The proof: every user, resource and action, in the source and in the stack's resolver, in both modes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from gatehouse.client import Gatehouse
from gatehouse.client.errors import Refusal
from gatehouse.clock import rfc3339_or_none
from gatehouse.errors import Code
from gatehouse.migration import expected, survey
from gatehouse.migration.expected import Membership
from gatehouse.migration.findings import VERDICTS, Aspect, Finding, Mismatch, Verified
from gatehouse.migration.lookup import find
from gatehouse.migration.progress import Pace
from gatehouse.migration.source.values import Right, Source, UserRow, naturally
from gatehouse.provisioning.importing.answers import Access
from gatehouse.provisioning.importing.state import ImportState
from gatehouse.tenants.subscription import Status

_MODES = (Aspect.TEMPLATES_OFF, Aspect.TEMPLATES_ON)


class _Answered(NamedTuple):
    """A member's access, as it departs from the source's for them: 5,000 members' in full would fill the memory."""

    membership: Membership
    # For each mode, what only one side allows. A set would stay as large as the two that it came from.
    departures: list[list[Right]]


def verify(client: Gatehouse, source: Source, tenants: Sequence[str], pace: Pace) -> Verified:
    chosen, strays = survey.chosen(source, tenants), survey.stray_notes(survey.migrated(client), source)
    findings = list(chain(*pace.each(partial(_compare_tenant, client, source), chosen, "Comparing tenants")))
    users = sum(len(found.users) for found in findings)
    each = sum(len(row.actions) for row in source.resources.values()) * len(_MODES)
    return Verified(users * each, len(chosen), users, [*source.notes, *strays], findings)


def _compare_tenant(client: Gatehouse, source: Source, tenant: str) -> list[Finding]:
    state = _state(client, tenant)
    if state is None:
        return [Finding([Mismatch(tenant, Aspect.TENANT, "present", "not imported")])]
    return [Finding(list(_compare_subscription(source, state))), *_compare_users(client, source, tenant)]


def _state(client: Gatehouse, tenant: str) -> ImportState | None:
    try:
        return find(client.read_import, tenant)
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


def _compare_users(client: Gatehouse, source: Source, tenant: str) -> Iterator[Finding]:
    rows, like = source.users[tenant], {}
    answers: dict[str | None, _Answered] = {None: _Answered(Membership.NONE, [[] for _ in _MODES])}
    for member in client.list_access(tenant):
        like[member.user] = member.like
        if member.access:
            allowed = expected.rights(source, tenant, rows.get(member.user))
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
    source: Source, tenant: str, row: UserRow | None, model: UserRow | None, answered: _Answered
) -> Iterator[Mismatch]:
    """`answered` is about `model`, whom the stack treats as it does this user."""
    if (theirs := expected.membership(source, tenant, row)) is not answered.membership:
        yield Mismatch(tenant, Aspect.MEMBERSHIP, theirs, answered.membership)
    if _standing(row) == _standing(model) and not any(answered.departures):
        return
    allowed, base = expected.rights(source, tenant, row), expected.rights(source, tenant, model)
    for aspect, departures in zip(_MODES, answered.departures, strict=True):
        for right in sorted(allowed ^ base ^ set(departures)):
            yield Mismatch(tenant, aspect, VERDICTS[right in allowed], VERDICTS[right not in allowed], *right)


def _standing(row: UserRow | None) -> object:
    return row and (row.roles, row.active)


def _membership(access: Access) -> Membership:
    return Membership.ADMIN if access.admin else Membership.MEMBER if access.active else Membership.INACTIVE


def _rights(permissions: Mapping[str, Sequence[str]]) -> set[Right]:
    return {(resource, action) for resource, actions in permissions.items() for action in actions}
