"""What is gained and lost between two sets of grants."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gatehouse.access.resolver import RoleGrants
from gatehouse.access.values import NO_ACTIONS, Grants, PlanVersion, in_order


@dataclass(frozen=True, slots=True)
class Difference:
    role: str
    resource: str
    gained: list[str]
    lost: list[str]


def changes(
    role: str, had: Grants, has: Grants, new: PlanVersion | None = None, old: PlanVersion | None = None
) -> Iterator[Difference]:
    """Given the versions, actions stand in the order that those offer them."""
    for name in sorted({*had, *has}):
        was, now = had.get(name, NO_ACTIONS), has.get(name, NO_ACTIONS)
        if was != now:
            yield Difference(role, name, _ordered(now - was, name, new), _ordered(was - now, name, old))


def widens(before: Iterable[RoleGrants], after: Iterable[RoleGrants]) -> bool:
    """Whether these roles grant anything that those did not. A dormant grant counts: a plan can wake it."""
    return not _reach(after) <= _reach(before)


def _reach(roles: Iterable[RoleGrants]) -> set[tuple[str, str]]:
    return {
        (resource, action)
        for role in roles
        for resource in {*role.overrides, *role.defaults, *role.local}
        for action in role.speaks(resource)[0]
    }


def _ordered(actions: frozenset[str], resource: str, plan: PlanVersion | None) -> list[str]:
    if plan is None or not actions:
        return in_order(actions)
    return [action for action in plan.entitled[resource].actions if action in actions]
