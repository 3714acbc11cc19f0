"""The source in Gatehouse's terms: modules, entitlements, and each role's local permissions."""

from collections import defaultdict

from gatehouse.access.catalog import Module, Submodule
from gatehouse.access.values import DEFAULT_ACTIONS, Grants
from gatehouse.migration.source.values import ResourceRow, Source, naturally, resource_id


def modules(source: Source) -> list[Module]:
    submodules: defaultdict[str, list[Submodule]] = defaultdict(list)
    for key in sorted(source.submodules, key=naturally):
        submodules[source.submodules[key].module].append(_entry(f"s{key}", source.submodules[key]))
    return [
        Module(**dict(_entry(resource_id(key), source.modules[key])), submodules=submodules[key])
        for key in sorted(source.modules, key=naturally)
    ]


def entitlements(source: Source, plan: str) -> list[str]:
    """In the order of the catalog, whatever the order of the rows."""
    row = source.plans[plan]
    named = {resource_id(key) for key in row.modules}
    named |= {resource_id(source.submodules[key].module, key) for key in row.submodules}
    return [resource.id for module in modules(source) for resource in module.resources() if resource.id in named]


def local_grants(source: Source, tenant: str, role: str) -> Grants:
    """The tenant's own row wins, then the one that its plan pushed, then one left by another plan."""
    layers, plan = source.permissions.get((tenant, role), {}), source.tenants[tenant].plan
    weakest_first = sorted(layers, key=lambda pushed_by: (pushed_by is None, pushed_by == plan))
    return {resource: row.actions for pushed_by in weakest_first for resource, row in layers[pushed_by].items()}


def _entry(name: str, row: ResourceRow) -> Submodule:
    return Submodule(id=name, label=row.label, route=row.route, actions=DEFAULT_ACTIONS)
