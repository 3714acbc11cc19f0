"""The catalog of modules and submodules."""

from gatehouse.api import routes
from gatehouse.api.catalog import ModuleInput, ModuleReply
from gatehouse.api.fields import Id
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.audit.actors import Actor
from gatehouse.server.catalog import catalog
from gatehouse.server.etags import Precondition
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.LIST_MODULES, Callers.OPERATORS)
def list_modules(runtime: Runtime, query: PageQuery) -> Page[ModuleReply]:
    """List the modules, each with its submodules."""
    return catalog.list_modules(runtime, query)


@handler.route(routes.READ_MODULE, Callers.OPERATORS)
def read_module(runtime: Runtime, module: Id) -> ModuleReply:
    """Read a module."""
    return catalog.read_module(runtime, module)


@handler.route(routes.SAVE_MODULE, Callers.OPERATORS)
def save_module(runtime: Runtime, actor: Actor, module: Id, body: ModuleInput, expects: Precondition) -> ModuleReply:
    """Create or replace a module. Tenants see the change with the next version applied to them."""
    return catalog.save_module(runtime, actor, module, body, expects)


@handler.route(routes.DELETE_MODULE, Callers.OPERATORS)
def delete_module(runtime: Runtime, actor: Actor, module: Id, expects: Precondition) -> None:
    """Delete a module. Published versions keep their copy of it."""
    catalog.delete_module(runtime, actor, module, expects)
