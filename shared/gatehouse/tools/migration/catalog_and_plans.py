"""The catalog and the plans' versions that the imported tenants stand on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gatehouse.api import bounds
from gatehouse.api.catalog import Module, ModuleInput, ModuleReply, Submodule, resources_by_id
from gatehouse.api.enums import Entity
from gatehouse.api.grants import Resource
from gatehouse.api.plans import DraftInput, VersionDetail
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, PreconditionFailed
from gatehouse.tools.migration import conflicts, published_versions
from gatehouse.tools.migration.lookup import find


@dataclass(frozen=True, slots=True)
class Catalog:
    """As the import will leave it, and the modules that must be saved for that."""

    resources: Mapping[str, Resource]
    unsaved: Sequence[Module]
    seen: Mapping[str, ModuleReply]


def merge_catalog(client: Gatehouse, wanted: Sequence[Module]) -> Catalog:
    """An import takes nothing out of the catalog: other plans may name it."""
    seen = {module.id: module for module in client.list_modules()}
    stored = {name: Module(**dict(module)) for name, module in seen.items()}
    merged = stored | {module.id: _merged(module, stored.get(module.id)) for module in wanted}
    resources = resources_by_id(merged.values())
    if len(resources) > bounds.MAX_RESOURCES:
        raise BadInput(
            f"The catalog would hold {len(resources):,} resources, and the limit is {bounds.MAX_RESOURCES:,}."
        )
    return Catalog(resources, [module for name, module in merged.items() if module != stored.get(name)], seen)


def save_module(client: Gatehouse, module: Module, seen: ModuleReply | None) -> None:
    sent = dict(ModuleInput(**module.model_dump(exclude={"id"})))
    try:
        client.save_module(module.id, **sent, **conflicts.if_still(seen.etag if seen else None))
    except PreconditionFailed:
        # An attempt that was answered with a 503 may have saved it after all.
        current = find(client.read_module, module.id)
        if current is None or current.resources() != module.resources():
            changes = list(conflicts.entry_changes(_resources(seen), _resources(current)))
            raise conflicts.conflict(
                f"Module {module.id} has changed since the import read it: "
                f"{conflicts.last_act(client, Entity.CATALOG, module.id, changes)}. It was left as it is. Import again."
            ) from None


def find_version(
    client: Gatehouse, catalog: Catalog, plan: str, wanted: DraftInput, live: bool
) -> VersionDetail | None:
    """A published version that will do. Once a plan is `live`, its defaults are no longer the source's to revise."""
    if find(client.read_plan, plan) is None:
        return None
    resources = [catalog.resources[name] for name in wanted.entitlements]
    versions = (client.read_version(plan, summary.version) for summary in client.list_versions(plan))
    # Oldest first, so that an import never applies what an operator has only published.
    fitting = [one for one in versions if one.resources == resources and one.withheld == wanted.withheld][::-1]
    alike = (one for one in fitting if published_versions.alike(with_limits_of(one, wanted), one))
    return next(alike, fitting[0] if fitting and live else None)


def with_limits_of(version: VersionDetail | None, wanted: DraftInput) -> DraftInput:
    """No source has limits, so a plan keeps those that it was given here."""
    return wanted.model_copy(update={"limits": version.limits}) if version else wanted


def _resources(module: Module | None) -> dict[str, Resource]:
    return resources_by_id([module] if module else [])


def _merged(wanted: Module, stored: Module | None) -> Module:
    if stored is None:
        return wanted
    submodules = {sub.id: sub for sub in stored.submodules}
    submodules |= {sub.id: _with_actions_of(submodules.get(sub.id, sub), sub) for sub in wanted.submodules}
    return Module(**dict(_with_actions_of(stored, wanted)) | {"submodules": list(submodules.values())})


def _with_actions_of(stored: Submodule, wanted: Submodule) -> Submodule:
    """What a source cannot say, such as `always_available`, stays as it is stored. No source unmarks `scoped`."""
    actions = tuple(dict.fromkeys(stored.actions + wanted.actions))
    described = {"label": wanted.label, "route": wanted.route} if wanted.label != wanted.id or wanted.route else {}
    return stored.model_copy(update={**described, "actions": actions, "scoped": stored.scoped or wanted.scoped})
