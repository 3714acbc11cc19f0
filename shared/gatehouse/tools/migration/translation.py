"""The source in Gatehouse's terms: modules, entitlements, and each role's local permissions."""

from collections import defaultdict
from collections.abc import Mapping

from gatehouse.api.catalog import Module, Submodule
from gatehouse.api.grants import VIEW, Grants, in_order, offered_of
from gatehouse.tools.migration.source.model import PermissionRow, SourceData


def modules(source: SourceData) -> list[Module]:
    entries: defaultdict[str, list[Submodule]] = defaultdict(list)
    for name, row in source.resources.items():
        module, _, sub = name.partition(".")
        # The catalog needs an action, and nobody is given it.
        actions = tuple(in_order(row.actions)) or (VIEW,)
        entries[module].append(
            Submodule(id=sub or module, label=row.label, route=row.route, actions=actions, scoped=name in source.scoped)
        )
    return [Module(**dict(module), submodules=submodules) for module, *submodules in entries.values()]


def entitlements(source: SourceData, plan: str) -> list[str]:
    """In the order of the catalog, whatever the order of the rows."""
    row = source.plans[plan]
    return [name for name in source.resources if name in row.resources or name in row.carriers]


def withheld(source: SourceData, plan: str) -> dict[str, list[str]]:
    """A submodule counts only together with its module, so a plan may have to name one that it does not give."""
    carriers = {name: source.resources[name].actions for name in sorted(source.plans[plan].carriers)}
    return {name: in_order(actions) for name, actions in carriers.items() if actions}


def local_grants(source: SourceData, tenant: str, role: str) -> Grants:
    """The tenant's own row wins over the one that its plan pushed."""
    layers = source.permissions.get((tenant, role), {})
    return grants_of(source, layers.get(source.tenants[tenant].plan, {}) | layers.get(None, {}))


def grants_of(source: SourceData, rows: Mapping[str, PermissionRow]) -> Grants:
    """Without the actions that a resource does not offer."""
    return {
        name: row.actions
        if row.actions <= (offered := source.resources[name].actions)
        else offered_of(row.actions, offered)
        for name, row in rows.items()
    }
