"""What a source has no table for stays as the stack has it: the application may register its scopes itself."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from gatehouse.api.groups import GroupInput
from gatehouse.api.members import MemberInput
from gatehouse.tools.migration.piece_order import TenantState
from gatehouse.tools.migration.source.schema import ScopeTable

H = TypeVar("H", MemberInput, GroupInput)


def filled_in(new: TenantState, old: TenantState, stated: Collection[ScopeTable]) -> TenantState:
    """Without any reference to a role, a scope or a group that goes."""
    roles, scopes, groups, members = new.roles, old.scopes, new.groups, new.members
    if ScopeTable.EVERYWHERE not in stated:
        marked = {name for name, role in old.roles.items() if role.everywhere}
        roles = {n: one.model_copy(update={"everywhere": True}) if n in marked else one for n, one in roles.items()}
    if ScopeTable.SCOPES in stated:
        labels = {name: scope.label for name, scope in old.scopes.items()}
        scopes = {n: one.model_copy(update={"label": one.label or labels.get(n)}) for n, one in new.scopes.items()}
    if ScopeTable.GROUPS not in stated:
        groups = {
            name: GroupInput(label=group.label, roles=[role for role in group.roles if role in roles], scopes={})
            for name, group in old.groups.items()
        }
    if ScopeTable.GROUP_MEMBERS not in stated:
        joined = {user: [name for name in one.groups if name in groups] for user, one in old.members.items()}
        members = {user: one.model_copy(update={"groups": joined.get(user, [])}) for user, one in members.items()}
    if ScopeTable.ASSIGNMENTS not in stated:
        groups = _assigned_as(old.groups, groups, roles, scopes)
        members = _assigned_as(old.members, members, roles, scopes)
    return replace(new, roles=roles, scopes=scopes, groups=groups, members=members)


def notes(tenant: str, state: TenantState, stated: Collection[ScopeTable]) -> list[str]:
    """A file that was renamed by mistake shows here."""
    members, groups = state.members.values(), state.groups.values()
    held = {
        ScopeTable.SCOPES: bool(state.scopes),
        ScopeTable.GROUPS: bool(groups),
        ScopeTable.GROUP_MEMBERS: any(member.groups for member in members),
        ScopeTable.ASSIGNMENTS: any(one.scopes for holders in (members, groups) for one in holders),
        ScopeTable.EVERYWHERE: any(role.everywhere for role in state.roles.values()),
    }
    kept = [table for table in held if held[table] and table not in stated]
    return [f"Tenant {tenant} keeps its {', '.join(kept)}: the source has no such table."] if kept else []


def _assigned_as(
    old: Mapping[str, H], new: Mapping[str, H], roles: Collection[str], scopes: Collection[str]
) -> dict[str, H]:
    found: dict[str, H] = dict(new)
    for name in old.keys() & new.keys():
        kept = {
            scope: one.model_copy(update={"roles": held})
            for scope, one in old[name].scopes.items()
            if scope in scopes and (held := [role for role in one.roles if role in roles])
        }
        found[name] = new[name].model_copy(update={"scopes": kept})
    return found
