"""What is gained and lost between two sets of grants."""

from collections.abc import Iterator
from dataclasses import dataclass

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


def _ordered(actions: frozenset[str], resource: str, plan: PlanVersion | None) -> list[str]:
    if plan is None or not actions:
        return in_order(actions)
    return [action for action in plan.entitled[resource].actions if action in actions]
