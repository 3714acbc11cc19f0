"""The navigation menu: what the member may view anywhere, in the plan's order."""

from collections import defaultdict

from gatehouse.api.grants import OWN, VIEW, Resource, module_of
from gatehouse.api.me import Allowed, MenuEntry, MenuModule
from gatehouse.server.decisions.model import PlanVersion


def build(plan: PlanVersion, allowed: Allowed) -> list[MenuModule]:
    def viewable(resource: Resource) -> bool:
        return not {VIEW, VIEW + OWN}.isdisjoint(allowed.anywhere.get(resource.id, ()))

    def entry(resource: Resource) -> MenuEntry:
        route = resource.route if viewable(resource) else None
        return MenuEntry(
            id=resource.id, label=resource.label, route=route, actions=allowed.permissions.get(resource.id, [])
        )

    submodules: defaultdict[str, list[MenuEntry]] = defaultdict(list)
    for resource in plan.entitled.values():
        if "." in resource.id and viewable(resource):
            submodules[module_of(resource.id)].append(entry(resource))
    return [
        {**entry(resource), "submodules": submodules[resource.id]}
        for resource in plan.entitled.values()
        if "." not in resource.id and (viewable(resource) or submodules[resource.id])
    ]
