"""The catalog of modules and submodules, which plans and overrides name."""

import json
from collections.abc import Iterable, Mapping

from gatehouse.api import bounds
from gatehouse.api.catalog import Module, ModuleInput, ModuleReply, ResourceInput, Submodule
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Invalid, Missing
from gatehouse.api.grants import DEFAULT_ACTIONS, OWN, Resource, module_of
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail, verb_for
from gatehouse.server.decisions import catalog_reader
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored


def save_module(
    runtime: Runtime, actor: Actor, name: str, sent: ModuleInput, expects: Precondition = UNCONDITIONAL
) -> ModuleReply:
    module, stamp = _replace(runtime, actor, name, sent, expects)
    assert module is not None
    return _reply(module, stamp)


def as_module(name: str, sent: ModuleInput, before: Module | None = None) -> Module:
    if name == "route":
        raise Invalid(
            "module",
            "`route` is reserved for checks by route. Choose another id.",
            "`route` está reservado para las comprobaciones por ruta. Elige otro id.",
        )
    if len({sub.id for sub in sent.submodules}) < len(sent.submodules):
        raise Invalid("submodules", "two of them have the same id.", "dos de ellos tienen el mismo id.")
    earlier = {sub.id: sub for sub in before.submodules} if before else {}
    submodules = [_entry(sub.id, sub, earlier.get(sub.id)) for sub in sent.submodules]
    return Module(**dict(_entry(name, sent, before)), submodules=submodules)


def delete_module(runtime: Runtime, actor: Actor, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    """Published versions keep their own copy, so no tenant's access changes."""
    _replace(runtime, actor, name, None, expects)


def read_module(runtime: Runtime, name: str) -> ModuleReply:
    stored = runtime.table.get(keys.MODULES.key(name))
    if stored is None:
        raise _no_such_module(name)
    return _reply_of(stored)


def list_modules(runtime: Runtime, query: PageQuery) -> Page[ModuleReply]:
    return page(runtime.table, keys.MODULES, query, _reply_of)


def resources(runtime: Runtime) -> Mapping[str, Resource]:
    """The whole catalog at one revision."""
    return catalog_reader.current(runtime).resources


def check_grants(field: str, grants: Mapping[str, Iterable[str]], known: Mapping[str, Resource]) -> None:
    for name, actions in grants.items():
        if name not in known:
            raise unknown_resource(field, name)
        for action in actions:
            if action.removesuffix(OWN) not in known[name].actions:
                offered = ", ".join(known[name].actions)
                raise Invalid(
                    f"{field}.{name}",
                    f"has no action `{action}`. Its actions are: {offered}.",
                    f"no tiene la acción `{action}`. Sus acciones son: {offered}.",
                )


def unknown_resource(field: str, name: str) -> Invalid:
    return Invalid(
        field,
        f"the catalog has no resource `{name}`. Correct it, or add it to the module `{module_of(name)}`.",
        f"el catálogo no tiene el recurso `{name}`. Corrígelo o añádelo al módulo `{module_of(name)}`.",
    )


def _module(stored: Stored) -> Module:
    return Module.model_validate_json(stored.doc)


def _reply_of(stored: Stored) -> ModuleReply:
    return _reply(_module(stored), stored.rev)


def _reply(module: Module, stamp: int) -> ModuleReply:
    # The stamp moves with `scoped`, and without it the ETag is the one that older releases give.
    contents = module.model_dump(mode="json", exclude={"scoped": True, "submodules": {"__all__": {"scoped"}}})
    return ModuleReply(**dict(module), etag=etag(stamp, contents))


def _no_such_module(name: str) -> Missing:
    return Missing(f"The catalog has no module `{name}`.", f"El catálogo no tiene el módulo `{name}`.")


def _entry(name: str, sent: ResourceInput, before: Submodule | None) -> Submodule:
    return Submodule(
        id=name,
        label=sent.label,
        route=sent.route,
        actions=tuple(dict.fromkeys(sent.actions or DEFAULT_ACTIONS)),
        always_available=sent.always_available,
        scoped=bool(before and before.scoped) if sent.scoped is None else sent.scoped,
    )


def _replace(
    runtime: Runtime, actor: Actor, name: str, sent: ModuleInput | None, expects: Precondition
) -> tuple[Module | None, int]:
    """Gives the module and its stamp."""
    key = keys.MODULES.key(name)
    head = runtime.table.get(keys.CATALOG)
    stored = runtime.table.get(key)
    expects.require(_reply_of(stored).etag if stored else None)
    before, rev = _module(stored) if stored else None, head.rev if head else 0
    after = as_module(name, sent, before) if sent else None
    if before == after:
        if stored is None:
            raise _no_such_module(name)
        return after, stored.rev
    count = json.loads(head.doc)["resources"] if head else 0
    count += (len(after.resources()) if after else 0) - (len(before.resources()) if before else 0)
    if count > bounds.MAX_RESOURCES:
        raise Invalid(
            "submodules",
            f"the catalog would hold {count} resources, and the limit is {bounds.MAX_RESOURCES}.",
            f"el catálogo tendría {count} recursos y el límite es {bounds.MAX_RESOURCES}.",
        )
    trail = Trail(runtime, None, actor, runtime.clock.now())
    runtime.table.commit(
        [
            writes.replace(keys.CATALOG, {"resources": count}, rev),
            writes.put(key, after, rev=rev + 1) if after else writes.delete(key),
            trail.entry(Entity.CATALOG, name, verb_for(before, after), before, after),
        ]
    )
    return after, rev + 1
