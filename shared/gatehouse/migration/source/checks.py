"""The flaws that show only once every row is in."""

from gatehouse import settings
from gatehouse.migration.source.report import Report
from gatehouse.migration.source.schema import Table
from gatehouse.migration.source.values import Layers, PermissionRow, Source, UserRow, resource_id
from gatehouse.schema.fields import ResourceId, validator


def check(source: Source, report: Report) -> None:
    _check_catalog(source, report)
    for tenant in source.tenants:
        _check_roles(source, report, tenant)
        _check_users(source, report, tenant)
    leftovers = sum(
        _check_leftovers(report, layers, source.tenants[tenant].plan, f"role {role} of tenant {tenant}")
        for (tenant, role), layers in source.permissions.items()
        if tenant in source.tenants
    )
    if source.tenants and not source.permissions:
        source.notes.append(f"{report.places[Table.PERMISSIONS]} has no rows, so nobody may do anything.")
    if leftovers:
        source.notes.append(
            f"{leftovers:,} permission(s) were pushed by a plan other than their tenant's. "
            "They count, because the role has no other row for the resource."
        )


def _check_catalog(source: Source, report: Report) -> None:
    count = len(source.modules) + len(source.submodules)
    if count > settings.MAX_RESOURCES:
        message = f"has {count:,} modules and submodules in all, and the limit is {settings.MAX_RESOURCES:,}."
        report.add(Table.MODULES, 0, message)
    for table, rows in ((Table.MODULES, source.modules), (Table.SUBMODULES, source.submodules)):
        for key, row in rows.items():
            if not validator(ResourceId).isinstance_python(resource_id(key)):
                report.add(table, row.line, "has an id of 64 characters, which leaves no room for its prefix.")


def _check_roles(source: Source, report: Report, tenant: str) -> None:
    shared = source.roles.get(None, {})
    for role, row in source.roles.get(tenant, {}).items():
        if shared.get(role, row) != row:
            report.conflict(Table.ROLES, row, shared[role], f"role {role}, which exists in every tenant")
    if (count := len(source.roles_of(tenant))) > settings.MAX_TENANT_ROLES:
        message = f"tenant {tenant} has {count} roles, and the limit is {settings.MAX_TENANT_ROLES}."
        report.add(Table.TENANTS, source.tenants[tenant].line, message)


def _check_users(source: Source, report: Report, tenant: str) -> None:
    users, roles = source.users.get(tenant, {}).values(), source.roles_of(tenant)
    by_id: dict[str, UserRow] = {}
    for user in users:
        if (first := by_id.setdefault(user.id, user)) is not user:
            report.conflict(Table.USERS, user, first, f"the subject of user {user.id}")
    unknown = report.was_left_out(Table.USERS) or report.was_left_out(Table.ROLES)
    if not unknown and not any(user.active and user.role in roles and roles[user.role].admin for user in users):
        message = f"tenant {tenant} has no active admin. Give a user the admin role, or name it with --admin-role."
        report.add(Table.TENANTS, source.tenants[tenant].line, message)


def _check_leftovers(report: Report, layers: Layers, plan: str, whose: str) -> int:
    """Rows that other plans pushed must agree wherever they are the ones that decide. Gives how many do decide."""
    deciding: dict[str, PermissionRow] = {}
    for pushed_by, rows in layers.items():
        if pushed_by not in (None, plan):
            for resource, row in rows.items():
                if resource not in layers.get(None, ()) and resource not in layers.get(plan, ()):
                    report.merge(Table.PERMISSIONS, deciding, resource, row, f"{resource} for {whose}")
    return len(deciding)
