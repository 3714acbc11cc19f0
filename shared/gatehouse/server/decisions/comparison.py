"""What is gained and lost between two sets of grants."""

from collections.abc import Iterable, Iterator

from gatehouse.api.grants import NO_ACTIONS, Difference, Grants, in_order
from gatehouse.server.decisions.model import PlanVersion, RoleGrants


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
        for action in role.actions_on(resource)
    }


def _ordered(actions: frozenset[str], resource: str, plan: PlanVersion | None) -> list[str]:
    if plan is None or not actions:
        return in_order(actions)
    return [action for action in plan.entitled[resource].actions if action in actions]
