"""Migration: importing tenants, proving their access, and switching them to plan templates."""

from gatehouse.audit.actors import Actor
from gatehouse.provisioning.importing import answers, modes, pieces, state
from gatehouse.provisioning.importing.answers import MemberAccess
from gatehouse.provisioning.importing.modes import RollbackInput, RolledBack, Switched, SwitchInput
from gatehouse.provisioning.importing.pieces import Piece, Taken
from gatehouse.provisioning.importing.state import ImportedRole, ImportState, MigratedTenant
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import Id
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api, Callers

handler = Api()


@handler.route("GET /v1/imports", Callers.OPERATORS)
def list_imports(runtime: Runtime, query: PageQuery) -> Page[MigratedTenant]:
    """List the tenants that came by import."""
    return state.list_migrated(runtime, query)


@handler.route("GET /v1/imports/{tenant}", Callers.OPERATORS)
def read_import(runtime: Runtime, tenant: Id) -> ImportState:
    """Read where an imported tenant stands. 409 `tenant_exists` if the id belongs to another kind of tenant."""
    return state.read_state(state.open_migrated(runtime, tenant))


@handler.route("PATCH /v1/imports/{tenant}", Callers.OPERATORS)
def import_piece(runtime: Runtime, actor: Actor, tenant: Id, body: Piece) -> Taken:
    """Create or change an imported tenant, in one transaction. 409 `already_switched` once templates are on."""
    return pieces.take_piece(runtime, actor, tenant, body)


@handler.route("GET /v1/imports/{tenant}/roles", Callers.OPERATORS)
def list_imported_roles(runtime: Runtime, tenant: Id, query: PageQuery) -> Page[ImportedRole]:
    """List the tenant's roles with their stored permissions."""
    return state.list_whole_roles(state.open_migrated(runtime, tenant), query)


@handler.route("GET /v1/imports/{tenant}/access", Callers.OPERATORS)
def list_access(runtime: Runtime, tenant: Id, query: PageQuery) -> Page[MemberAccess]:
    """List what each member may do now, and would after a switch or a rollback."""
    return answers.list_access(state.open_migrated(runtime, tenant), query)


@handler.route("POST /v1/imports/{tenant}/switch", Callers.OPERATORS)
def switch(runtime: Runtime, actor: Actor, tenant: Id, body: SwitchInput) -> Switched:
    """Turn plan templates on, with the fewest overrides that keep each role as it is."""
    return modes.switch(state.open_migrated(runtime, tenant), actor, body)


@handler.route("POST /v1/imports/{tenant}/rollback", Callers.OPERATORS)
def roll_back(runtime: Runtime, actor: Actor, tenant: Id, body: RollbackInput) -> RolledBack:
    """Turn plan templates off and clear the overrides. The reply lists the edits that this drops."""
    return modes.roll_back(state.open_migrated(runtime, tenant), actor, body)
