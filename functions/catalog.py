"""The catalog of modules and submodules."""

from gatehouse.access import catalog
from gatehouse.access.catalog import ModuleInput, ModuleReply
from gatehouse.audit.actors import Actor
from gatehouse.runtime import Runtime
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import Id
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api, Callers

handler = Api()


@handler.route("GET /v1/catalog", Callers.OPERATORS)
def list_modules(runtime: Runtime, query: PageQuery) -> Page[ModuleReply]:
    """List the modules, each with its submodules."""
    return catalog.list_modules(runtime, query)


@handler.route("GET /v1/catalog/{module}", Callers.OPERATORS)
def read_module(runtime: Runtime, module: Id) -> ModuleReply:
    """Read a module."""
    return catalog.read_module(runtime, module)


@handler.route("PUT /v1/catalog/{module}", Callers.OPERATORS)
def save_module(runtime: Runtime, actor: Actor, module: Id, body: ModuleInput, expects: Precondition) -> ModuleReply:
    """Create or replace a module. Tenants see the change with the next version applied to them."""
    return catalog.save_module(runtime, actor, module, body, expects)


@handler.route("DELETE /v1/catalog/{module}", Callers.OPERATORS, 204)
def delete_module(runtime: Runtime, actor: Actor, module: Id, expects: Precondition) -> None:
    """Delete a module. Published versions keep their copy of it."""
    catalog.delete_module(runtime, actor, module, expects)
