"""Where the migrated tenants stand."""

from collections.abc import Iterator

from gatehouse.api.errors import Missing
from gatehouse.api.grants import SEATS
from gatehouse.api.imports import ImportedRole, ImportState, MigratedTenant
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import live_head
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.etags import etag
from gatehouse.server.roles import whole_roles
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page, page_by_name
from gatehouse.server.storage.table import Stored
from gatehouse.server.tenants.lifecycle import id_taken
from gatehouse.server.tenants.plan_templates import import_is_unfinished


def find_migrated(runtime: Runtime, tenant: str) -> TenantView | None:
    """None if the id is free. A tenant that came another way, or was deleted, is not a migration's to touch."""
    stored = runtime.table.get(keys.head(tenant))
    if stored is None:
        return None
    head = live_head(stored)
    if head is None or head.migrated_pin is None:
        raise id_taken(tenant)
    return TenantView(runtime, head)


def open_migrated(runtime: Runtime, tenant: str) -> TenantView:
    view = find_migrated(runtime, tenant)
    if view is None:
        raise Missing(
            f"No tenant `{tenant}` has been imported.", f"No se ha importado ninguna organización `{tenant}`."
        )
    return view


def excess_seats(view: TenantView) -> int:
    most = view.plan.limit(SEATS).max
    return 0 if most is None else max(view.seats - most, 0)


def etag_of(view: TenantView) -> str:
    return etag(view.head.rev, "import")


def read_state(view: TenantView) -> ImportState:
    return ImportState(
        **dict(describe(view.head, view.now)),
        unfinished=import_is_unfinished(view),
        now=view.now,
        excess_seats=excess_seats(view),
        etag=etag_of(view),
    )


def list_migrated(runtime: Runtime, query: PageQuery) -> Page[MigratedTenant]:
    def pick(stored: Stored) -> MigratedTenant | None:
        head = live_head(stored)
        return describe(head, runtime.clock.now()) if head and head.migrated_pin else None

    return page(runtime.table, keys.TENANTS, query, pick)


def list_whole_roles(view: TenantView, query: PageQuery) -> Page[ImportedRole]:
    def whole(names: list[str]) -> Iterator[ImportedRole]:
        view.load_grants(view.roles[name] for name in names)
        return (ImportedRole(id=name, role=whole_roles.whole_roles(view, [name])[name]) for name in names)

    return page_by_name(view.roles, query, ["whole", keys.roles(view.head.id)], whole)


def describe(head: Head, now: int) -> MigratedTenant:
    pin = head.migrated_pin or head.pin
    return MigratedTenant(
        id=head.id,
        name=head.name,
        plan=pin.plan,
        version=pin.version,
        use_plan_templates=head.use_plan_templates,
        status=head.subscription.status_at(now),
        grace_until=head.subscription.grace_until,
    )
