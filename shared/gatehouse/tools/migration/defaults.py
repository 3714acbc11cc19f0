"""A plan's roles and their defaults: what it pushed to its tenants or, failing that, what most of them have."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from pydantic_core import to_json

from gatehouse.api import bounds
from gatehouse.api.grants import NO_ACTIONS, Grants, listed
from gatehouse.api.plans import DraftInput
from gatehouse.tools.migration import translation
from gatehouse.tools.migration.source.derived_ids import distinct_ids
from gatehouse.tools.migration.source.model import RoleRow, SourceData

# A tenant, and one of its roles.
Holder = tuple[str, str]


class PlanRoles:
    """Names the plan role that a role follows: its global role if it has one, else the role of its name."""

    def __init__(self, source: SourceData) -> None:
        rows = [row for roles in source.roles.values() for row in roles.values()]
        names = (row.name for row in rows if row.global_id is None)
        self._by_name = distinct_ids(names, "role", (row.global_id for row in rows))

    def of(self, role: RoleRow) -> str:
        return role.global_id or self._by_name[role.name]


def drafts(source: SourceData, plan_roles: PlanRoles) -> tuple[dict[str, DraftInput], list[str]]:
    """Each plan's contents, and a note for each whose roles did not all fit."""
    holders: dict[str, dict[str, list[Holder]]] = {
        plan: defaultdict(list, {role: [] for role in source.shared}) for plan in source.plans
    }
    for tenant, row in source.tenants.items():
        for role, found in source.roles_of(tenant).items():
            holders[row.plan][plan_roles.of(found)].append((tenant, role))
    made = {plan: _draft(source, plan, holders[plan]) for plan in source.plans}
    notes = [
        f"Plan {plan} has room for {len(draft.defaults)} of its {len(holders[plan])} roles, and takes the most "
        "widely used. The others keep their permissions, and inherit nothing."
        for plan, draft in made.items()
        if len(draft.defaults) < len(holders[plan])
    ]
    return made, notes


def _draft(source: SourceData, plan: str, holders: Mapping[str, Sequence[Holder]]) -> DraftInput:
    label, entitlements = source.plans[plan].label, translation.entitlements(source, plan)
    withheld = translation.withheld(source, plan)
    room = bounds.MAX_REQUEST_BYTES - len(to_json([label, entitlements, withheld])) - bounds.KB
    defaults = {}
    for name in sorted(holders, key=lambda name: (-len(holders[name]), name))[: bounds.MAX_PLAN_ROLES]:
        grants = listed(_defaults(source, plan, name, holders[name]))
        room -= len(to_json({name: grants}))
        if room < 0:
            break
        defaults[name] = grants
    return DraftInput(label=label, entitlements=entitlements, defaults=defaults, withheld=withheld)


def _defaults(source: SourceData, plan: str, name: str, holders: Sequence[Holder]) -> Grants:
    """A tenant's own rows are no vote against what was pushed: a later version would take them away."""
    layers = [source.permissions.get(holder, {}) for holder in holders]
    pushed = [source.shared[name]] if name in source.shared else [each[plan] for each in layers if each.get(plan)]
    own = [translation.grants_of(source, each[None]) for each in layers if None in each]
    entitled = source.plans[plan].resources
    if pushed:
        winners = _most_common((translation.grants_of(source, rows) for rows in pushed), entitled)
    else:
        winners = _most_common(own, entitled, len(holders))
    # Against a default of nothing, an own row becomes an override. With no default, a later one would replace it.
    guarded = {resource for grants in own for resource, actions in grants.items() if actions and resource in entitled}
    return {**dict.fromkeys(guarded, NO_ACTIONS), **winners}


def _most_common(grants_of_roles: Iterable[Grants], entitled: Collection[str], voters: int = 0) -> Grants:
    """Of the `voters`, those with no row vote for no actions. A tie goes to the fewest actions."""
    votes: defaultdict[str, Counter[frozenset[str]]] = defaultdict(Counter)
    for grants in grants_of_roles:
        for resource, actions in grants.items():
            if resource in entitled:
                votes[resource][actions] += 1
    winners = {}
    for resource, counts in votes.items():
        counts[NO_ACTIONS] += max(voters - counts.total(), 0)
        if actions := frozenset(min((-count, len(each), sorted(each)) for each, count in counts.items())[-1]):
            winners[resource] = actions
    return winners
