"""Migration: importing tenants, proving their access, and switching them to plan templates."""

from gatehouse.api import routes
from gatehouse.api.fields import Id
from gatehouse.api.imports import (
    ImportedRole,
    ImportState,
    MemberAccess,
    MigratedTenant,
    Piece,
    RollbackInput,
    RolledBack,
    Switched,
    SwitchInput,
    Taken,
)
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.audit.actors import Actor
from gatehouse.server.etags import Precondition
from gatehouse.server.imports import member_access, pieces, state, template_switch
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.LIST_IMPORTS, Callers.OPERATORS)
def list_imports(runtime: Runtime, query: PageQuery) -> Page[MigratedTenant]:
    """List the tenants that came by import."""
    return state.list_migrated(runtime, query)


@handler.route(routes.READ_IMPORT, Callers.OPERATORS)
def read_import(runtime: Runtime, tenant: Id) -> ImportState:
    """Read the state of a tenant's import. 409 `tenant_exists` if the id belongs to another kind of tenant."""
    return state.read_state(state.open_migrated(runtime, tenant))


@handler.route(routes.IMPORT_PIECE, Callers.OPERATORS)
def import_piece(runtime: Runtime, actor: Actor, tenant: Id, body: Piece, expects: Precondition) -> Taken:
    """Create or change an imported tenant, in one transaction. 409 `already_switched` once templates are on."""
    return pieces.take_piece(runtime, actor, tenant, body, expects)


@handler.route(routes.LIST_IMPORTED_ROLES, Callers.OPERATORS)
def list_imported_roles(runtime: Runtime, tenant: Id, query: PageQuery) -> Page[ImportedRole]:
    """List the tenant's roles with their stored permissions."""
    return state.list_whole_roles(state.open_migrated(runtime, tenant), query)


@handler.route(routes.LIST_ACCESS, Callers.OPERATORS)
def list_access(runtime: Runtime, tenant: Id, query: PageQuery) -> Page[MemberAccess]:
    """List what each member may do now, and would after a switch or a rollback."""
    return member_access.list_access(state.open_migrated(runtime, tenant), query)


@handler.route(routes.SWITCH, Callers.OPERATORS)
def switch(runtime: Runtime, actor: Actor, tenant: Id, body: SwitchInput) -> Switched:
    """Turn plan templates on, with the fewest overrides that keep each role as it is."""
    return template_switch.switch(state.open_migrated(runtime, tenant), actor, body)


@handler.route(routes.ROLL_BACK, Callers.OPERATORS)
def roll_back(runtime: Runtime, actor: Actor, tenant: Id, body: RollbackInput) -> RolledBack:
    """Turn plan templates off and clear the overrides. The reply lists the edits that this drops."""
    return template_switch.roll_back(state.open_migrated(runtime, tenant), actor, body)
