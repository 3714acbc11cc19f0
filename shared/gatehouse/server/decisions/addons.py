"""What an add-on is, and the version that a tenant's add-ons and quantities make of its plan's."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from gatehouse.api.grants import NO_ACTIONS, Grants, Resource, grants_from, mentions_own
from gatehouse.server.decisions.model import PlanVersion
from gatehouse.server.decisions.subscription import Quantity


@dataclass(frozen=True, slots=True)
class AddOn:
    """Like a version, it carries its own copy of the catalog entries that it names."""

    resources: tuple[Resource, ...]
    defaults: Mapping[str, Mapping[str, Sequence[str]]]
    limits: Mapping[str, int]
    until: int | None
    stamp: int = 0

    @property
    def least_format(self) -> int:
        return 3 if any(map(mentions_own, self.defaults.values())) else 1

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{**values, "resources": tuple(map(Resource.of, values["resources"]))})


def addons_in(document: bytes) -> dict[str, AddOn]:
    return {name: AddOn.of(values) for name, values in json.loads(document).items()}


def extended(version: PlanVersion, addons: Sequence[AddOn], quantities: Sequence[Quantity] = ()) -> PlanVersion:
    """An add-on only adds. A resource that it names is included whole, even if the version withholds some of it."""
    resources = {entry.id: entry for entry in version.resources}
    defaults, limits, withheld = dict(version.defaults), dict(version.limits), dict(version.withheld)
    for name, amount in bought(quantities, version.plan).items():
        limits[name] = replace(version.limit(name), max=amount)
    for addon in addons:
        for entry in addon.resources:
            had = resources.get(entry.id, entry)
            resources[entry.id] = replace(had, actions=tuple(dict.fromkeys(had.actions + entry.actions)))
            withheld.pop(entry.id, None)
        for role, grants in addon.defaults.items():
            defaults[role] = _united(defaults.get(role, {}), grants_from(grants))
        for name, extra in addon.limits.items():
            if name in limits and (most := limits[name].max) is not None:
                limits[name] = replace(limits[name], max=most + extra)
    return replace(version, resources=tuple(resources.values()), defaults=defaults, limits=limits, withheld=withheld)


def bought(quantities: Sequence[Quantity], plan: str) -> dict[str, int]:
    """The `max` of each limit that is paid for by quantity, on this plan."""
    totals: Counter[str] = Counter()
    for quantity in quantities:
        if quantity.plan in (None, plan):
            totals[quantity.limit] += quantity.amount
    return dict(totals)


def _united(one: Grants, other: Grants) -> Grants:
    return {**one, **{resource: actions | one.get(resource, NO_ACTIONS) for resource, actions in other.items()}}
