"""The proof: every user, resource and action, in the source and in the stack's resolver, in both modes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain

from gatehouse.access.values import DEFAULT_ACTIONS
from gatehouse.client import Gatehouse
from gatehouse.client.errors import Refusal
from gatehouse.clock import rfc3339_or_none
from gatehouse.errors import Code
from gatehouse.migration import expected, survey
from gatehouse.migration.expected import Membership, Right
from gatehouse.migration.findings import Aspect, Finding, Mismatch, Verified
from gatehouse.migration.lookup import find
from gatehouse.migration.progress import Pace
from gatehouse.migration.source.values import Source, naturally
from gatehouse.provisioning.importing.answers import Access
from gatehouse.provisioning.importing.state import ImportState
from gatehouse.tenants.subscription import Status

_VERDICTS = {True: "allowed", False: "denied"}
_MODES = (Aspect.TEMPLATES_OFF, Aspect.TEMPLATES_ON)


def verify(client: Gatehouse, source: Source, tenants: Sequence[str], pace: Pace) -> Verified:
    chosen, strays = survey.chosen(source, tenants), survey.stray_notes(survey.migrated(client), source)
    findings = list(chain(*pace.each(partial(_compare_tenant, client, source), chosen, "Comparing tenants")))
    users = sum(len(found.users) for found in findings)
    each = (len(source.modules) + len(source.submodules)) * len(DEFAULT_ACTIONS) * len(_MODES)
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
    answers: dict[str | None, Access | None] = {None: None}
    for member in client.list_access(tenant):
        like[member.user] = member.like
        answers.setdefault(member.like, member.access)
    alike: defaultdict[object, list[str]] = defaultdict(list)
    for user in sorted({*rows, *like}, key=naturally):
        row = rows.get(user)
        alike[row and (row.role, row.active), like.get(user)].append(user)
    for users in alike.values():
        yield Finding(list(_compare(source, tenant, users[0], answers[like.get(users[0])])), users)


def _compare(source: Source, tenant: str, user: str, access: Access | None) -> Iterator[Mismatch]:
    row = source.users[tenant].get(user)
    if (theirs := expected.membership(source, tenant, row)) is not (ours := _membership(access)):
        yield Mismatch(tenant, Aspect.MEMBERSHIP, theirs, ours)
    allowed = expected.rights(source, tenant, row)
    for aspect in _MODES:
        for right in sorted(allowed ^ _rights(getattr(access, aspect) if access else {})):
            yield Mismatch(tenant, aspect, _VERDICTS[right in allowed], _VERDICTS[right not in allowed], *right)


def _membership(access: Access | None) -> Membership:
    if access is None:
        return Membership.NONE
    return Membership.ADMIN if access.admin else Membership.MEMBER if access.active else Membership.INACTIVE


def _rights(permissions: Mapping[str, Sequence[str]]) -> set[Right]:
    return {(resource, action) for resource, actions in permissions.items() for action in actions}
