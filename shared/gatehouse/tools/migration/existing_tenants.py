"""What the stack holds already of the source's tenants."""

from collections.abc import Sequence

from gatehouse.api.errors import Code
from gatehouse.api.grants import ROOT
from gatehouse.api.imports import Billing, ImportState, MigratedTenant, Terms
from gatehouse.api.scopes import ScopeInput
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, Flaw, Refusal
from gatehouse.tools.migration import target_tenant
from gatehouse.tools.migration.lookup import all_or_empty, find
from gatehouse.tools.migration.piece_order import TenantState
from gatehouse.tools.migration.progress import Pace
from gatehouse.tools.migration.source.model import SourceData, naturally


def chosen(source: SourceData, named: Sequence[str]) -> list[str]:
    """All of the source's tenants, if none is named."""
    if unknown := sorted({*named} - source.tenants.keys() - source.tenants_left_out):
        raise BadInput(f"The source has no tenant {', '.join(unknown)}.")
    return sorted({*named} - source.tenants_left_out if named else source.tenants, key=naturally)


def states(
    client: Gatehouse, source: SourceData, tenants: Sequence[str], pace: Pace
) -> tuple[dict[str, ImportState | None], dict[str, Flaw]]:
    """None for a tenant that is not imported yet, and apart from those, a flaw for each that cannot be."""

    def look(tenant: str) -> ImportState | Flaw | None:
        try:
            return find(client.read_import, tenant)
        except Refusal as refusal:
            if refusal.code != Code.TENANT_EXISTS:
                raise
            message = f"the id {tenant} is taken in the stack, by a tenant that was deleted or was never imported."
            return Flaw(source.tenants_file, source.tenants[tenant].line, message)

    found = list(zip(tenants, pace.each(look, tenants, "Looking at the stack"), strict=True))
    taken = {tenant: one for tenant, one in found if isinstance(one, Flaw)}
    return {tenant: one for tenant, one in found if not isinstance(one, Flaw)}, taken


def stored(client: Gatehouse, state: ImportState, source: SourceData) -> TenantState:
    """An address is compared only where the source has one."""
    addressed = {subject for subject, user in source.users[state.id].items() if user.email}
    members = client.list_members(state.id)
    groups, scopes = all_or_empty(client.list_groups(state.id)), all_or_empty(client.list_scopes(state.id))
    return TenantState(
        Terms(name=state.name, plan=state.plan, version=state.version),
        Billing(status=state.status, grace_until=state.grace_until),
        {found.id: found.role for found in client.list_imported_roles(state.id)},
        {m.id: target_tenant.member(m, m.email if m.id in addressed else None, state.now) for m in members},
        {one.id: ScopeInput(parent=one.parent or ROOT, private=one.private, label=one.label) for one in scopes},
        {one.id: target_tenant.group(one, state.now) for one in groups},
    )


def migrated(client: Gatehouse) -> list[MigratedTenant]:
    return sorted(client.list_imports(), key=lambda tenant: naturally(tenant.id))


def stray_notes(tenants: Sequence[MigratedTenant], source: SourceData) -> list[str]:
    """Deleting a tenant is for good, and these may have come from another source, so they are only pointed out."""
    fates = dict.fromkeys(source.tenants_left_out, "has a flaw now")
    return [
        f"Tenant {tenant.id} was imported earlier and {fates.get(tenant.id, 'is not in this source')}. "
        "It keeps its access until you delete it."
        for tenant in tenants
        if tenant.id not in source.tenants
    ]
