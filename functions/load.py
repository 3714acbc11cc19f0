"""Writing a dump into the stack, for `gatehouse load`."""

from gatehouse.api import routes
from gatehouse.api.dumps import (
    Discarded,
    DiscardRequest,
    LoadQuestion,
    LoadState,
    LoadStates,
    PlatformPiece,
    PlatformTaken,
    TenantPiece,
)
from gatehouse.api.fields import Id
from gatehouse.server.audit.actors import Actor
from gatehouse.server.dumps import platform_load, progress, tenant_load
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.READ_LOADS, Callers.OPERATORS)
def read_loads(runtime: Runtime, body: LoadQuestion) -> LoadStates:
    """Say of each tenant id whether it is free, and how far its load has got."""
    return progress.read_states(runtime, body)


@handler.route(routes.LOAD_PLATFORM, Callers.OPERATORS)
def load_platform(runtime: Runtime, actor: Actor, body: PlatformPiece) -> PlatformTaken:
    """Add the modules, plans, versions and operation types that the stack lacks. 409 `load_clash` if one differs."""
    return platform_load.take_piece(runtime, actor, body)


@handler.route(routes.LOAD_TENANT, Callers.OPERATORS)
def load_tenant(runtime: Runtime, actor: Actor, tenant: Id, body: TenantPiece) -> LoadState:
    """Take the next lines of a tenant. Nobody sees it before `finish`. 409 `tenant_exists` if its id was used."""
    return tenant_load.take_piece(runtime, actor, tenant, body)


@handler.route(routes.DISCARD_LOAD, Callers.OPERATORS)
def discard_load(runtime: Runtime, actor: Actor, tenant: Id, body: DiscardRequest) -> Discarded:
    """Remove more of what an unfinished load wrote. When the cursor is null, the tenant's id is free again."""
    return tenant_load.discard(runtime, actor, tenant, body)
