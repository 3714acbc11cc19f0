"""Taking each table's rows into a Source: duplicates that agree are merged, and the rest is reported."""

from collections.abc import Callable, Collection
from functools import cache

from gatehouse.migration.source.report import Report
from gatehouse.migration.source.schema import ACTION_OF, Table
from gatehouse.migration.source.values import (
    PermissionRow,
    PlanRow,
    ResourceRow,
    RoleRow,
    Source,
    TenantRow,
    UserRow,
    resource_id,
)
from gatehouse.tenants.subscription import Status


class Intake:
    """Each table's method takes a line's number, and then its cells in the order of the schema."""

    def __init__(self, report: Report, admin_roles: Collection[str]) -> None:
        self.source = source = Source(report.places[Table.TENANTS])
        self._report = report
        self._admin_roles = {name.casefold() if name.startswith("name:") else name for name in admin_roles}
        self.unmatched_admin_roles = set(self._admin_roles)
        self._resource_id = cache(resource_id)
        self._targets: dict[Table, tuple[Collection[str], str]] = {
            Table.MODULES: (source.modules, "module"),
            Table.SUBMODULES: (source.submodules, "submodule"),
            Table.PLANS: (source.plans, "plan"),
            Table.TENANTS: (source.tenants, "tenant"),
        }
        self.take: dict[Table, Callable[..., None]] = {
            Table.MODULES: self._module,
            Table.SUBMODULES: self._submodule,
            Table.PLANS: self._plan,
            Table.PLAN_MODULES: self._plan_module,
            Table.PLAN_SUBMODULES: self._plan_submodule,
            Table.TENANTS: self._tenant,
            Table.ROLES: self._role,
            Table.USERS: self._user,
            Table.PERMISSIONS: self._permission,
        }

    def _module(self, line: int, module: str, label: str | None, route: str | None) -> None:
        row = ResourceRow(line, module, label or resource_id(module), route)
        self._report.merge(Table.MODULES, self.source.modules, module, row, f"module {module}")

    def _submodule(self, line: int, submodule: str, module: str, label: str | None, route: str | None) -> None:
        self._known(Table.SUBMODULES, line, Table.MODULES, module)
        row = ResourceRow(line, module, label or resource_id(module, submodule), route)
        self._report.merge(Table.SUBMODULES, self.source.submodules, submodule, row, f"submodule {submodule}")

    def _plan(self, line: int, plan: str, label: str | None) -> None:
        self._report.merge(Table.PLANS, self.source.plans, plan, PlanRow(line, label or plan), f"plan {plan}")

    def _plan_module(self, line: int, plan: str, module: str) -> None:
        self._known(Table.PLAN_MODULES, line, Table.MODULES, module)
        if self._known(Table.PLAN_MODULES, line, Table.PLANS, plan):
            self.source.plans[plan].modules.add(module)

    def _plan_submodule(self, line: int, plan: str, submodule: str) -> None:
        self._known(Table.PLAN_SUBMODULES, line, Table.SUBMODULES, submodule)
        if self._known(Table.PLAN_SUBMODULES, line, Table.PLANS, plan):
            self.source.plans[plan].submodules.add(submodule)

    def _tenant(
        self, line: int, tenant: str, name: str | None, plan: str, status: Status | None, grace_until: int | None
    ) -> None:
        self._known(Table.TENANTS, line, Table.PLANS, plan)
        row = TenantRow(line, name or tenant, plan, status, grace_until if status is Status.GRACE else None)
        self._report.merge(Table.TENANTS, self.source.tenants, tenant, row, f"tenant {tenant}")

    def _role(self, line: int, role: str, tenant: str | None, name: str | None, global_id: str | None) -> None:
        self._known(Table.ROLES, line, Table.TENANTS, tenant)
        known_as = {role, global_id and f"global:{global_id}", name and f"name:{name.casefold()}"}
        self.unmatched_admin_roles.difference_update(known_as)
        row = RoleRow(line, name or role, global_id, admin=not known_as.isdisjoint(self._admin_roles))
        self._report.merge(Table.ROLES, self.source.roles.setdefault(tenant, {}), role, row, f"role {role}")

    def _user(
        self, line: int, user: str, tenant: str, role: str | None, name: str | None, active: bool | None, subject: str
    ) -> None:
        if self._known(Table.USERS, line, Table.TENANTS, tenant) and role:
            self._known_role(Table.USERS, line, tenant, role)
        row, users = UserRow(line, user, role, name, bool(active)), self.source.users.setdefault(tenant, {})
        self._report.merge(Table.USERS, users, subject, row, f"user {subject} of tenant {tenant}")

    def _permission(
        self, line: int, tenant: str, role: str, module: str, sub: str | None, plan: str | None, *flags: bool | None
    ) -> None:
        table = Table.PERMISSIONS
        if self._known(table, line, Table.TENANTS, tenant):
            self._known_role(table, line, tenant, role)
        self._known(table, line, Table.PLANS, plan)
        known = self._known(table, line, Table.MODULES, module) & self._known(table, line, Table.SUBMODULES, sub)
        if known and sub and (owner := self.source.submodules[sub].module) != module:
            self._report.add(table, line, f"points at submodule {sub} of module {module}, but its module is {owner}.")
        resource = self._resource_id(module, sub)
        rows = self.source.permissions.setdefault((tenant, role), {}).setdefault(plan, {})
        row = PermissionRow(line, _actions(flags))
        self._report.merge(table, rows, resource, row, f"{resource} for role {role} of tenant {tenant}")

    def _known(self, table: Table, line: int, target: Table, key: str | None) -> bool:
        keys, noun = self._targets[target]
        if key is None or key in keys:
            return True
        self._report.dangling(table, line, target, key, f"{noun} {key}")
        return False

    def _known_role(self, table: Table, line: int, tenant: str, role: str) -> None:
        if not self.source.has_role(tenant, role):
            self._report.dangling(table, line, Table.ROLES, role, f"role {role} of tenant {tenant}")


@cache
def _actions(flags: tuple[bool | None, ...]) -> frozenset[str]:
    return frozenset(action for action, flag in zip(ACTION_OF.values(), flags, strict=True) if flag)
