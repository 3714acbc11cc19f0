"""What is gained and lost between two sets of grants. An action on any record includes it on one's own."""

from collections.abc import Iterable, Iterator

from gatehouse.api.grants import NO_ACTIONS, OWN, Difference, Grants, in_order
from gatehouse.server.decisions.model import PlanVersion, RoleGrants


def changes(
    role: str, had: Grants, has: Grants, new: PlanVersion | None = None, old: PlanVersion | None = None
) -> Iterator[Difference]:
    """Given the versions, actions stand in the order that those offer them."""
    for name in sorted({*had, *has}):
        was, now = had.get(name, NO_ACTIONS), has.get(name, NO_ACTIONS)
        if was != now:
            yield Difference(role, name, _ordered(_beyond(now, was), name, new), _ordered(_beyond(was, now), name, old))


def widens(before: Iterable[RoleGrants], after: Iterable[RoleGrants]) -> bool:
    """Whether these roles grant or administer anything that those did not. A dormant grant counts too."""
    before, after = list(before), list(after)
    return any(role.admin for role in after) > any(role.admin for role in before) or not _reach(after) <= _reach(before)


def as_pairs(grants: Grants) -> frozenset[tuple[str, str]]:
    """Resources and actions, such that whatever grants more is a superset."""
    return frozenset(
        (resource, spelt)
        for resource, actions in grants.items()
        for action in actions
        for spelt in (action, action.removesuffix(OWN) + OWN)
    )


def _reach(roles: Iterable[RoleGrants]) -> set[tuple[tuple[str, str], bool]]:
    return {
        (pair, in_private_scopes)
        for role in roles
        for pair in as_pairs({name: role.actions_on(name) for name in {*role.overrides, *role.defaults, *role.local}})
        for in_private_scopes in {False, role.everywhere}
    }


def _beyond(actions: frozenset[str], others: frozenset[str]) -> frozenset[str]:
    return frozenset(action for action in actions - others if action.removesuffix(OWN) not in others)


def _ordered(actions: frozenset[str], resource: str, plan: PlanVersion | None) -> list[str]:
    if plan is None or not actions:
        return in_order(actions)
    return [spelt for action in plan.entitled[resource].actions for spelt in (action, action + OWN) if spelt in actions]
