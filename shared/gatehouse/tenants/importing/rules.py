"""What turning plan templates on or off does to one role."""

from collections.abc import Iterator
from dataclasses import replace

from gatehouse.access.resolver import RoleGrants
from gatehouse.access.values import NO_GRANTS, Grants, PlanVersion, in_order
from gatehouse.plans.rules import Difference

_NOTHING: frozenset[str] = frozenset()


def effective(plan: PlanVersion, role: RoleGrants) -> Grants:
    return {name: role.setting(name)[0].intersection(entry.actions) for name, entry in plan.entitled.items()}


def fewest_overrides(had: Grants, plan: PlanVersion, role: RoleGrants) -> Grants:
    """An override stands only where the role would otherwise get something other than it had."""
    inherited = effective(plan, replace(role, overrides=NO_GRANTS))
    wanted = {name: had.get(name, _NOTHING).intersection(plan.entitled[name].actions) for name in inherited}
    return {name: actions for name, actions in wanted.items() if actions != inherited[name]}


def changes(role: str, had: Grants, has: Grants) -> Iterator[Difference]:
    for name in sorted({*had, *has}):
        was, now = had.get(name, _NOTHING), has.get(name, _NOTHING)
        if was != now:
            yield Difference(role, name, in_order(now - was), in_order(was - now))
