"""Modules and submodules, six flags for each, one role a user, and plans that push rows to their tenants."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

from gatehouse.api.enums import Status
from gatehouse.api.fields import ResourceId, validator
from gatehouse.api.grants import DEFAULT_ACTIONS, NO_ACTIONS
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import (
    PermissionRow,
    PlanRow,
    ResourceRow,
    RoleRow,
    TenantRow,
    UserRow,
    naturally,
)
from gatehouse.tools.migration.source.schema import ACTION_OF, Format, ModularTable
from gatehouse.tools.migration.source.system_base import Intake
from gatehouse.tools.migration.source.systems import pushed_rows

_SIX = frozenset(DEFAULT_ACTIONS)

_Custom = tuple[tuple[str, bool], ...] | None


@dataclass(frozen=True, slots=True)
class _Entry(ResourceRow):
    """A module, or a submodule of `module`."""

    module: str


class Modular(Intake):
    format = Format.MODULAR
    default_admin_roles = ("1",)
    catalog_table = ModularTable.MODULES
    tenants_table = ModularTable.TENANTS

    def __init__(self, report: Report, mapping: SourceMapping, admin_roles: Collection[str]) -> None:
        super().__init__(report, mapping, admin_roles)
        self._modules: dict[str, _Entry] = {}
        self._submodules: dict[str, _Entry] = {}
        self._flags = (*DEFAULT_ACTIONS, *mapping.actions.values())
        self._usual = frozenset(self._flags)
        self._custom: defaultdict[str, set[str]] = defaultdict(set)
        self._spoiled_users: set[tuple[str, str]] = set()
        self._spoiled_rows: list[tuple[str, str, str | None, str]] = []
        self._targets: dict[ModularTable, tuple[Collection[str], str]] = {
            ModularTable.MODULES: (self._modules, "module"),
            ModularTable.SUBMODULES: (self._submodules, "submodule"),
            ModularTable.PLANS: (self.source.plans, "plan"),
            ModularTable.TENANTS: (self.source.tenants, "tenant"),
        }

    def take_modulo(self, line: int, module: str, *described: Any) -> None:
        if entry := self._entry(ModularTable.MODULES, line, module, None, *described):
            self.report.merge(ModularTable.MODULES, self._modules, module, entry, f"module {module}")

    def take_submodulos(self, line: int, sub: str, module: str, *described: Any) -> None:
        entry = self._entry(ModularTable.SUBMODULES, line, module, sub, *described)
        if self._known(ModularTable.SUBMODULES, line, ModularTable.MODULES, module) and entry:
            self.report.merge(ModularTable.SUBMODULES, self._submodules, sub, entry, f"submodule {sub}")
        else:
            self.report.leave_out(ModularTable.SUBMODULES, sub)

    def take_plan_pago(self, line: int, plan: str, label: str | None) -> None:
        self.report.merge(ModularTable.PLANS, self.source.plans, plan, PlanRow(line, label or plan), f"plan {plan}")

    def take_plan_modulo(self, line: int, plan: str, module: str) -> None:
        table = ModularTable.PLAN_MODULES
        if self._known(table, line, ModularTable.MODULES, module) & self._known(table, line, ModularTable.PLANS, plan):
            self.source.plans[plan].resources.add(_resource_id(module))

    def take_plan_submodulo(self, line: int, plan: str, sub: str) -> None:
        table = ModularTable.PLAN_SUBMODULES
        if self._known(table, line, ModularTable.SUBMODULES, sub) & self._known(table, line, ModularTable.PLANS, plan):
            self.source.plans[plan].resources.add(_resource_id(self._submodules[sub].module, sub))

    def take_tenant(
        self, line: int, tenant: str, name: str | None, plan: str, status: Status | None, grace_until: int | None
    ) -> None:
        row = TenantRow(line, name or tenant, plan, status, grace_until if status is Status.GRACE else None)
        agrees = self.report.merge(ModularTable.TENANTS, self.source.tenants, tenant, row, f"tenant {tenant}", tenant)
        if not (self._known(ModularTable.TENANTS, line, ModularTable.PLANS, plan, tenant) and agrees):
            self.source.tenants_left_out.add(tenant)

    def take_rol(self, line: int, role: str, tenant: str | None, name: str | None, global_id: str | None) -> None:
        row = RoleRow(line, name or role, global_id, self.administers(role, name, global_id))
        if self._known(ModularTable.ROLES, line, ModularTable.TENANTS, tenant, tenant):
            roles = self.source.roles.setdefault(tenant, {})
            if not self.report.merge(ModularTable.ROLES, roles, role, row, f"role {role}", tenant) and tenant:
                self.source.tenants_left_out.add(tenant)

    def take_usuario(
        self, line: int, user: str, tenant: str, role: str | None, name: str | None, active: bool | None, subject: str
    ) -> None:
        if not self._known(ModularTable.USERS, line, ModularTable.TENANTS, tenant, tenant):
            return
        row, users = UserRow(line, user, (role,) if role else (), name, bool(active)), self.source.users
        agrees = self.report.merge(
            ModularTable.USERS, users.setdefault(tenant, {}), subject, row, f"user {subject} of tenant {tenant}", tenant
        )
        if not ((role is None or self._known_role(ModularTable.USERS, line, tenant, role)) and agrees):
            self._spoiled_users.add((tenant, subject))

    def take_permisos(
        self,
        line: int,
        tenant: str,
        role: str,
        module: str,
        sub: str | None,
        plan: str | None,
        custom: _Custom,
        *flags: bool | None,
    ) -> None:
        if not self._points_somewhere(line, tenant, role, module, sub, plan):
            return
        resource = _resource_id(module, sub)
        actions = _actions(self._flags, flags, custom)
        if custom:
            self._custom[resource].update(name for name, _ in custom if name not in self._usual)
        rows = self.source.permissions.setdefault((tenant, role), {}).setdefault(plan, {})
        if actions is None:
            self.report.add(ModularTable.PERMISSIONS, line, "has a flag that its actions_json contradicts.", tenant)
        elif (first := rows.setdefault(resource, row := PermissionRow(line, actions))).actions == actions:
            return
        else:
            self.report.conflict(
                ModularTable.PERMISSIONS, row, first, f"{resource} for role {role} of tenant {tenant}", tenant
            )
        self._spoiled_rows.append((tenant, role, plan, resource))

    def spoil(self, table: str, values: Sequence[Any]) -> None:
        if table == ModularTable.TENANTS and values[0]:
            self.source.tenants_left_out.add(values[0])
        elif table == ModularTable.ROLES:
            self.depleted.add(values[1])
        elif table == ModularTable.USERS and values[1]:
            self._spoiled_users.add((values[1], values[-1]))
        elif table == ModularTable.PERMISSIONS and values[2]:
            self._spoiled_rows.append((values[0], values[1], values[4], _resource_id(values[2], values[3])))

    def finish(self) -> None:
        source = self.source
        source.spellings.actions = dict(ACTION_OF) | self.mapping.actions
        self._list_resources()
        for tenant in source.tenants:
            self._check_tenant(tenant)
        for tenant, subject in self._spoiled_users:
            source.users.get(tenant, {}).pop(subject, None)
            self.depleted.add(tenant)
        # Merely left out, a row that takes something away would let a weaker one count.
        for tenant, role, plan, resource in self._spoiled_rows:
            if resource in source.resources and source.has_role(tenant, role):
                layer = source.permissions.setdefault((tenant, role), {}).setdefault(plan, {})
                layer[resource] = PermissionRow(0, NO_ACTIONS)
        pushed_rows.settle_foreign_rows(source, self.report, self.mapping.foreign_rows == "ignore")
        self._forget_lines()

    def _forget_lines(self) -> None:
        """No flaw names a permission's line from here on, and without it equal rows can be one object."""
        row_of = cache(lambda actions: PermissionRow(0, actions))
        for layers in self.source.permissions.values():
            for rows in layers.values():
                rows.update({resource: row_of(row.actions) for resource, row in rows.items()})

    def _entry(
        self,
        table: ModularTable,
        line: int,
        module: str,
        sub: str | None,
        label: str | None,
        route: str | None,
        offered: frozenset[str] | None,
    ) -> _Entry | None:
        name = _resource_id(module, sub)
        if not validator(ResourceId).isinstance_python(name):
            self.report.add(table, line, "has an id of 64 characters, which leaves no room for its prefix.")
            self.report.leave_out(table, sub or module)
            return None
        further = self.mapping.actions
        actions = self._usual if offered is None else {further.get(action, action) for action in offered}
        return _Entry(line, label or name, route, frozenset(actions) | (self._usual - _SIX), module)

    def _list_resources(self) -> None:
        below = defaultdict(list)
        for sub in sorted(self._submodules, key=naturally):
            below[self._submodules[sub].module].append((sub, self._submodules[sub]))
        for module in sorted(self._modules, key=naturally):
            for key, entry in [(None, self._modules[module]), *below[module]]:
                name = _resource_id(module, key)
                self.source.resources[name] = replace(entry, actions=entry.actions | self._custom[name])

    def _check_tenant(self, tenant: str) -> None:
        source, shared = self.source, self.source.roles.get(None, {})
        for role, row in source.roles.get(tenant, {}).items():
            if shared.get(role, row) != row:
                self.report.conflict(
                    ModularTable.ROLES, row, shared[role], f"role {role}, which exists in every tenant", tenant
                )
                source.tenants_left_out.add(tenant)
        subjects: dict[str, str] = {}
        users = source.users.get(tenant, {})
        for subject, user in users.items():
            if (first := subjects.setdefault(user.id, subject)) != subject:
                self.report.conflict(ModularTable.USERS, user, users[first], f"the subject of user {user.id}", tenant)
                self._spoiled_users |= {(tenant, subject), (tenant, first)}

    def _points_somewhere(
        self, line: int, tenant: str, role: str, module: str, sub: str | None, plan: str | None
    ) -> bool:
        table, known = ModularTable.PERMISSIONS, self._known
        found = known(table, line, ModularTable.TENANTS, tenant, tenant) and self._known_role(table, line, tenant, role)
        found &= known(table, line, ModularTable.PLANS, plan, tenant)
        has_module = known(table, line, ModularTable.MODULES, module, tenant)
        has_submodule = known(table, line, ModularTable.SUBMODULES, sub, tenant)
        if not (has_module and has_submodule):
            return False
        if sub and (owner := self._submodules[sub].module) != module:
            message = f"points at submodule {sub} of module {module}, but its module is {owner}."
            self.report.add(table, line, message, tenant)
            return False
        return found

    def _known(
        self, table: ModularTable, line: int, target: ModularTable, key: str | None, tenant: str | None = None
    ) -> bool:
        """Reports a key that is not there. Callers join two of these with `&`, so that both are reported."""
        keys, noun = self._targets[target]
        if key is None or key in keys:
            return True
        self.report.dangling(table, line, target, key, f"{noun} {key}", tenant)
        return False

    def _known_role(self, table: ModularTable, line: int, tenant: str, role: str) -> bool:
        if not (known := self.source.has_role(tenant, role)):
            self.report.dangling(table, line, ModularTable.ROLES, role, f"role {role} of tenant {tenant}", tenant)
        return known


@cache
def _resource_id(module: str, submodule: str | None = None) -> str:
    return f"m{module}" if submodule is None else f"m{module}.s{submodule}"


@lru_cache(maxsize=4096)
def _actions(names: tuple[str, ...], flags: tuple[bool | None, ...], custom: _Custom) -> frozenset[str] | None:
    """None if the row says both yes and no to one."""
    said = {name: flag for name, flag in zip(names, flags, strict=True) if flag is not None}
    if any(said.setdefault(name, flag) != flag for name, flag in custom or ()):
        return None
    return frozenset(name for name, flag in said.items() if flag)
