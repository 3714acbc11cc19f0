"""The flaws that show only once every row is in. A tenant that has one is left out."""

from collections.abc import Iterator, Sized

from gatehouse.api import bounds
from gatehouse.tools.migration.source.model import SourceData
from gatehouse.tools.migration.source.system_base import Intake


def check(intake: Intake) -> None:
    source = intake.source
    _check_catalog(intake)
    # A tenant may lack an admin only because of a flaw that stops everything already.
    excused = intake.depleted if intake.report.flaws() and not intake.report.skipping else set()
    for tenant, row in source.tenants.items():
        if flaw := _flaw_of(source, tenant):
            source.tenants_left_out.add(tenant)
            if excused.isdisjoint((tenant, None)):
                intake.report.add(intake.tenants_table, row.line, f"tenant {tenant} {flaw}", tenant)
    for tenant in source.tenants_left_out:
        for rows in (source.tenants, source.roles, source.users, source.scopes, source.groups):
            rows.pop(tenant, None)
    source.permissions = {key: layers for key, layers in source.permissions.items() if key[0] in source.tenants}
    if source.tenants and not source.permissions:
        source.notes.append("No role has a permission, so nobody may do anything.")


def _check_catalog(intake: Intake) -> None:
    resources, report = intake.source.resources, intake.report
    if len(resources) > bounds.MAX_RESOURCES:
        message = f"has {len(resources):,} modules and submodules in all, and the limit is {bounds.MAX_RESOURCES:,}."
        report.stop(intake.catalog_table, 0, message)
    for name, row in resources.items():
        if len(row.actions) > bounds.MAX_ACTIONS:
            message = f"{name} has {len(row.actions)} actions, and the limit is {bounds.MAX_ACTIONS}."
            report.stop(intake.catalog_table, 0, message)


def _flaw_of(source: SourceData, tenant: str) -> str | None:
    roles = source.roles_of(tenant)
    for what, things, most in _limited(source, tenant):
        if len(things) > most:
            return f"has {len(things)} {what}, and the limit is {most}."
    users = source.users.get(tenant, {}).values()
    if not any(user.active and roles[role].admin for user in users for role in user.roles):
        return "has no active admin. Give a user the admin role, or name it with --admin-role."
    return None


def _limited(source: SourceData, tenant: str) -> Iterator[tuple[str, Sized, int]]:
    users, groups = source.users.get(tenant, {}), source.groups.get(tenant, {})
    yield "roles", source.roles_of(tenant), bounds.MAX_TENANT_ROLES
    yield "scopes", source.scopes.get(tenant, ()), bounds.MAX_SCOPES
    yield "groups", groups, bounds.MAX_GROUPS
    yield from ((f"groups for {name}", row.groups, bounds.MAX_MEMBER_GROUPS) for name, row in users.items())
    yield from ((f"roles for {name}", row.roles, bounds.MAX_MEMBER_ROLES) for name, row in groups.items())
    for holders in (users, groups):
        for name, row in holders.items():
            yield f"assignments for {name}", row.scopes, bounds.MAX_ASSIGNMENTS
            for scope, one in row.scopes.items():
                yield f"roles for {name} in {scope}", one.roles, bounds.MAX_MEMBER_ROLES
