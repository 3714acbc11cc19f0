"""The proof below the tenant: the stack has the source's scopes, groups and assignments, and their roles' grants.

Like `expected_access`, this shares no code with the import.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from gatehouse.api.assignments import AssignmentState
from gatehouse.api.clock import rfc3339
from gatehouse.api.imports import ImportState
from gatehouse.api.scopes import ScopeReply
from gatehouse.client import Gatehouse
from gatehouse.tools.migration import expected_access
from gatehouse.tools.migration.findings import VERDICTS, Aspect, Mismatch
from gatehouse.tools.migration.source.model import AssignmentRow, ScopeRow, SourceData
from gatehouse.tools.migration.source.schema import ScopeTable

# What one side says of each thing. A key is a mismatch with no values yet.
_Facts = Iterator[tuple[Mismatch, str]]

_ADMIN = {True: "admin", False: "not admin"}
_ASPECTS = {
    ScopeTable.SCOPES: Aspect.SCOPE,
    ScopeTable.GROUPS: Aspect.GROUP,
    ScopeTable.GROUP_MEMBERS: Aspect.GROUP_MEMBER,
    ScopeTable.ASSIGNMENTS: Aspect.ASSIGNMENT,
    ScopeTable.EVERYWHERE: Aspect.EVERYWHERE,
    ScopeTable.SCOPED: Aspect.SCOPED,
}


def compare(client: Gatehouse, source: SourceData, state: ImportState) -> Iterator[Mismatch]:
    """Only what the source has a table for."""
    if not source.scope_tables:
        return
    aspects = {_ASPECTS[table] for table in source.scope_tables}
    theirs, ours = dict(_of_source(source, state)), dict(_of_stack(client, source, state))
    for key in theirs | ours:
        if key.aspect in aspects and theirs.get(key) != ours.get(key):
            yield replace(key, source=theirs.get(key), stack=ours.get(key))
    yield from _compare_assigned_roles(client, source, state.id)


def _of_source(source: SourceData, state: ImportState) -> _Facts:
    tenant = state.id
    yield from _of_scopes(tenant, source.scopes.get(tenant, {}))
    for name, group in source.groups.get(tenant, {}).items():
        yield from _of_group(state, name, group.roles, group.scopes)
    for user, row in source.users[tenant].items():
        yield from _of_member(state, user, row.groups, row.scopes)
    everywhere = (role for role in source.roles_of(tenant) if (tenant, role) in source.everywhere)
    plan = source.plans[source.tenants[tenant].plan]
    yield from _of_marks(tenant, everywhere, source.scoped & (plan.resources | plan.carriers))


def _of_stack(client: Gatehouse, source: SourceData, state: ImportState) -> _Facts:
    tenant = state.id
    yield from _of_scopes(tenant, {scope.id: scope for scope in client.list_scopes(tenant)})
    for group in client.list_groups(tenant):
        yield from _of_group(state, group.id, group.roles, group.scopes)
    for member in client.list_members(tenant):
        yield from _of_member(state, member.id, member.groups, member.scopes)
    # A version that was applied since the switch is the one in force.
    pinned = client.read_tenant(tenant) if state.use_plan_templates else state
    resources = client.read_version(pinned.plan, pinned.version).resources
    everywhere = (role.id for role in client.list_roles(tenant) if role.everywhere)
    yield from _of_marks(tenant, everywhere, (one.id for one in resources if one.scoped and one.id in source.resources))


def _of_scopes(tenant: str, scopes: Mapping[str, ScopeRow | ScopeReply]) -> _Facts:
    for name, scope in scopes.items():
        yield Mismatch(tenant, Aspect.SCOPE, scope=name), f"{'private' if scope.private else 'open'} in {scope.parent}"


def _of_group(
    state: ImportState, name: str, roles: Iterable[str], scopes: Mapping[str, AssignmentRow | AssignmentState]
) -> _Facts:
    yield Mismatch(state.id, Aspect.GROUP, group=name), ", ".join(sorted(roles)) or "no roles"
    yield from _of_assignments(state, scopes, group=name)


def _of_member(
    state: ImportState, user: str, groups: Iterable[str], scopes: Mapping[str, AssignmentRow | AssignmentState]
) -> _Facts:
    yield from ((Mismatch(state.id, Aspect.GROUP_MEMBER, user=user, group=name), "member") for name in groups)
    yield from _of_assignments(state, scopes, user=user)


def _of_assignments(
    state: ImportState,
    scopes: Mapping[str, AssignmentRow | AssignmentState],
    user: str | None = None,
    group: str | None = None,
) -> _Facts:
    for name, one in scopes.items():
        if one.until is None or one.until > state.now:
            held = ", ".join(sorted(one.roles)) + (f" until {rfc3339(one.until)}" if one.until else "")
            yield Mismatch(state.id, Aspect.ASSIGNMENT, user=user, group=group, scope=name), held


def _of_marks(tenant: str, everywhere: Iterable[str], scoped: Iterable[str]) -> _Facts:
    yield from ((Mismatch(tenant, Aspect.EVERYWHERE, role=role), "yes") for role in everywhere)
    yield from ((Mismatch(tenant, Aspect.SCOPED, resource=name), "yes") for name in sorted(scoped))


def _compare_assigned_roles(client: Gatehouse, source: SourceData, tenant: str) -> Iterator[Mismatch]:
    """A role that nobody holds at the root is in nobody's decisions there."""
    assigned = {role for holder in source.holders_of(tenant) for one in holder.scopes.values() for role in one.roles}
    for role in client.list_roles(tenant) if assigned else ():
        if role.id not in assigned:
            continue
        if (admin := source.roles_of(tenant)[role.id].admin) != role.admin:
            yield Mismatch(tenant, Aspect.ROLE, _ADMIN[admin], _ADMIN[role.admin], role=role.id)
        settings = client.read_permissions(tenant, role.id).permissions
        granted = {(resource, action) for resource, setting in settings.items() for action in setting.actions}
        allowed = expected_access.rights_of_roles(source, tenant, [role.id])
        for right in sorted(allowed ^ granted):
            yield Mismatch(
                tenant, Aspect.ROLE, VERDICTS[right in allowed], VERDICTS[right in granted], *right, role=role.id
            )
