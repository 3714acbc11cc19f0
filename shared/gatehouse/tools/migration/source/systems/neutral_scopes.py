"""The neutral format's tables for what is below a tenant: scopes, groups and assignments."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gatehouse.api.fields import LONGEST_LABEL
from gatehouse.tools.migration.source import scope_tree
from gatehouse.tools.migration.source.derived_ids import distinct_ids
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import AssignmentRow, GroupRow, ScopeRow
from gatehouse.tools.migration.source.schema import ScopeTable
from gatehouse.tools.migration.source.sheets import Unreadable
from gatehouse.tools.migration.source.systems.neutral import Neutral


class _Holder(NamedTuple):
    """One of the last two is None."""

    tenant: str
    user: str | None
    group: str | None


class NeutralWithScopes(Neutral):
    """Groups and roles go by their names until every row is in."""

    def __init__(self, report: Report, mapping: SourceMapping, admin_roles: Collection[str]) -> None:
        super().__init__(report, mapping, admin_roles)
        self._groups: defaultdict[str, dict[str, GroupRow]] = defaultdict(dict)
        self._joined: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        self._assigned: defaultdict[_Holder, dict[str, AssignmentRow]] = defaultdict(dict)
        self._everywhere: dict[tuple[str | None, str], int] = {}
        # A flawed row may be the one that says `private` or `until`, so the others about the same thing go with it.
        self._barred_scopes: set[tuple[str, str]] = set()
        self._barred_assignments: set[tuple[_Holder, str]] = set()

    def check_columns(self, table: str, line: int) -> None:
        super().check_columns(table, line)
        if table == ScopeTable.ASSIGNMENTS and self.present[table].isdisjoint(("user", "group")):
            raise Unreadable("needs the column user, the column group, or both.", line)

    def take_scopes(self, line: int, named: str, scope: str, parent: str, private: bool, label: str | None) -> None:
        if tenant := self._tenant(ScopeTable.SCOPES, line, named):
            rows, row = self.source.scopes.setdefault(tenant, {}), ScopeRow(line, parent, private, label)
            if not self.report.merge(ScopeTable.SCOPES, rows, scope, row, f"scope {scope}", tenant):
                self._barred_scopes.add((tenant, scope))

    def take_groups(self, line: int, named: str, group: str, role: str | None, label: str | None) -> None:
        if tenant := self._tenant(ScopeTable.GROUPS, line, named):
            row = self._groups[tenant].get(group) or GroupRow(line, None)
            self._groups[tenant][group] = replace(row, label=row.label or label, roles=_with(row.roles, role))

    def take_group_members(self, line: int, named: str, group: str, user: str) -> None:
        tenant = self._tenant(ScopeTable.GROUP_MEMBERS, line, named)
        if tenant and self._exist(ScopeTable.GROUP_MEMBERS, line, tenant, user, group):
            self._joined[tenant, user].add(group)

    def take_assignments(
        self, line: int, named: str, scope: str, user: str | None, group: str | None, role: str, until: int | None
    ) -> None:
        table = ScopeTable.ASSIGNMENTS
        if not (tenant := self._tenant(table, line, named)):
            return
        if bool(user) == bool(group):
            self.report.add(table, line, "needs either a user or a group, and not both.", tenant)
            self._bar_assignments(tenant, scope, user, group)
        elif scope not in self.source.scopes.get(tenant, ()):
            self.report.dangling(table, line, ScopeTable.SCOPES, f"{tenant} {scope}", f"scope {scope}", tenant)
        elif self._exist(table, line, tenant, user, group):
            held = self._assigned[_Holder(tenant, user, group)]
            row = held.get(scope) or AssignmentRow(line, (), until)
            held[scope] = replace(row, roles=_with(row.roles, role))
            if row.until != until:
                what = f"when the roles of {user or group} in {scope} end"
                self.report.conflict(table, replace(row, line=line), row, what, tenant)
                self._bar_assignments(tenant, scope, user, group)

    def take_everywhere_roles(self, line: int, named: str | None, role: str) -> None:
        table = ScopeTable.EVERYWHERE
        if "tenant" not in self.present[table]:
            self._everywhere[None, role] = line
        elif named is None:
            self.report.add(table, line, "tenant: is empty. To mean every tenant, leave the column out.")
        elif tenant := self._tenant(table, line, named):
            self._everywhere[tenant, role] = line

    def take_scoped_resources(self, line: int, named: str) -> None:
        """Not a flaw to skip: the resource that was meant would be open to a question that names no scope."""
        resource = self.source.spellings.resources.get(named, named)
        if resource in self.offered:
            self.source.scoped.add(resource)
        elif not self.report.was_left_out("grants"):
            self.report.stop(ScopeTable.SCOPED, line, f"points at resource {named}, which no grant or plan names.")

    def spoil(self, table: str, values: Sequence[Any]) -> None:
        super().spoil(table, values)
        tenant = self.source.spellings.tenants.get(values[0], values[0])
        if table == ScopeTable.SCOPES:
            self._barred_scopes.add((tenant, values[1]))
            self.report.leave_out(table, f"{tenant} {values[1]}")
        elif table == ScopeTable.GROUPS:
            self.report.leave_out(table, f"{tenant} {values[1]}")
        elif table == ScopeTable.ASSIGNMENTS:
            self._bar_assignments(tenant, *values[1:4])
        elif table == ScopeTable.SCOPED:
            self.report.stop(table, 0, "has a row that cannot be read, and none of its rows can be skipped.")
        elif table == "members":
            self.report.leave_out(table, f"{tenant} {values[1]}")

    def held_roles(self) -> Iterable[tuple[str, str]]:
        yield from super().held_roles()
        for tenant, groups in self._groups.items():
            yield from ((tenant, role) for row in groups.values() for role in row.roles)
        for holder, held in self._assigned.items():
            yield from ((holder.tenant, role) for row in held.values() for role in row.roles)

    def finish(self) -> None:
        super().finish()
        source = self.source
        source.scope_tables = {table for table in ScopeTable if table in self.present}
        source.scopes = {tenant: self._sound_scopes(tenant, rows) for tenant, rows in source.scopes.items()}
        for tenant, users in source.users.items():
            ids = distinct_ids(self._groups[tenant], "group")
            source.groups[tenant] = {
                ids[name]: GroupRow(
                    row.line,
                    row.label or name[:LONGEST_LABEL],
                    self._ids_of(row.roles),
                    self._assignments(_Holder(tenant, None, name)),
                )
                for name, row in self._groups[tenant].items()
            }
            for user, row in users.items():
                groups = tuple(sorted(ids[name] for name in self._joined.get((tenant, user), ())))
                users[user] = replace(row, groups=groups, scopes=self._assignments(_Holder(tenant, user, None)))
        for (named, role), line in self._everywhere.items():
            self._mark_everywhere(line, named, role)

    def _tenant(self, table: str, line: int, named: str) -> str | None:
        tenant = self.spell.tenant(table, line, named)
        return tenant if tenant and self._known(table, line, named, tenant) else None

    def _exist(self, table: str, line: int, tenant: str, user: str | None, group: str | None) -> bool:
        if user and user not in self.people.get(tenant, ()):
            self.report.dangling(table, line, "members", f"{tenant} {user}", f"user {user} of {tenant}", tenant)
        elif group and group not in self._groups[tenant]:
            self.report.dangling(table, line, ScopeTable.GROUPS, f"{tenant} {group}", f"group {group}", tenant)
        else:
            return True
        return False

    def _bar_assignments(self, tenant: str, scope: str, user: str | None, group: str | None) -> None:
        self._barred_assignments |= {(_Holder(tenant, user, None), scope), (_Holder(tenant, None, group), scope)}

    def _sound_scopes(self, tenant: str, rows: Mapping[str, ScopeRow]) -> dict[str, ScopeRow]:
        """What is below a flawed scope is left out with it. A scope that is not registered allows nothing."""
        sound = {name: row for name, row in rows.items() if (tenant, name) not in self._barred_scopes}
        for name, flaw in scope_tree.misplaced({name: row.parent for name, row in sound.items()}):
            row = sound.pop(name)
            if flaw and (tenant, row.parent) not in self._barred_scopes:
                self.report.add(ScopeTable.SCOPES, row.line, f"scope {name} {flaw}", tenant)
            elif self.report.skipping:
                self.report.add(ScopeTable.SCOPES, row.line, f"scope {name} is below one that is left out.", tenant)
        return sound

    def _assignments(self, holder: _Holder) -> dict[str, AssignmentRow]:
        return {
            scope: replace(row, roles=self._ids_of(row.roles))
            for scope, row in sorted(self._assigned.get(holder, {}).items())
            if scope in self.source.scopes[holder.tenant] and (holder, scope) not in self._barred_assignments
        }

    def _mark_everywhere(self, line: int, named: str | None, role: str) -> None:
        source, name = self.source, self.role_ids.get(role, "")
        tenants = [tenant for tenant in ([named] if named else source.tenants) if source.has_role(tenant, name)]
        source.everywhere.update((tenant, name) for tenant in tenants)
        if not tenants:
            message = f"points at role {role}, which has no grant and no holder."
            self.report.add(ScopeTable.EVERYWHERE, line, message, named)

    def _ids_of(self, roles: Iterable[str]) -> tuple[str, ...]:
        return tuple(sorted(self.role_ids[role] for role in roles))


def _with(roles: tuple[str, ...], role: str | None) -> tuple[str, ...]:
    return (*roles, role) if role and role not in roles else roles
