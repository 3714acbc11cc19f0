"""A plan's roles and their defaults: what most of its tenants have."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from pydantic_core import to_json

from gatehouse import settings
from gatehouse.access.values import Grants, listed
from gatehouse.migration import translation
from gatehouse.migration.source.values import RoleRow, Source
from gatehouse.plans.drafts import DraftInput
from gatehouse.schema.fields import Id, validator
from gatehouse.storage.item import digest

_NOTHING: frozenset[str] = frozenset()
_LONGEST_STEM = 55

# A tenant, and one of its roles.
Holder = tuple[str, str]


class PlanRoles:
    """Names the plan role that a role follows: its global role if it has one, else the role of its name."""

    def __init__(self, source: Source) -> None:
        rows = [row for roles in source.roles.values() for row in roles.values()]
        taken = {row.global_id for row in rows}
        self._by_name: dict[str, str] = {}
        names = {row.name for row in rows if row.global_id is None}
        # A name that is an id already has the first claim to it.
        for name in sorted(names, key=lambda name: (_as_id(name) != name, name)):
            stem = _as_id(name)
            if not stem or stem in taken:
                stem = f"{stem[:_LONGEST_STEM] or 'role'}-{digest(name.encode())[:8]}"
            self._by_name[name] = stem
            taken.add(stem)

    def of(self, role: RoleRow) -> str:
        return role.global_id or self._by_name[role.name]


def drafts(source: Source, plan_roles: PlanRoles) -> tuple[dict[str, DraftInput], list[str]]:
    """Each plan's contents, and a note for each whose roles did not all fit."""
    holders: dict[str, dict[str, list[Holder]]] = {plan: defaultdict(list) for plan in source.plans}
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


def _draft(source: Source, plan: str, holders: Mapping[str, Sequence[Holder]]) -> DraftInput:
    label, entitlements = source.plans[plan].label, translation.entitlements(source, plan)
    room = settings.MAX_REQUEST_BYTES - len(to_json([label, entitlements])) - settings.KB
    defaults = {}
    for name in sorted(holders, key=lambda name: (-len(holders[name]), name))[: settings.MAX_PLAN_ROLES]:
        grants = listed(_most_common(source, holders[name], set(entitlements)))
        room -= len(to_json({name: grants}))
        if room < 0:
            break
        defaults[name] = grants
    return DraftInput(label=label, entitlements=entitlements, defaults=defaults)


def _most_common(source: Source, holders: Sequence[Holder], entitled: Collection[str]) -> Grants:
    """No row is a vote for no actions. A tie goes to what was pushed, and then to the fewest actions."""
    votes: defaultdict[str, Counter[frozenset[str]]] = defaultdict(Counter)
    pushed: defaultdict[str, Counter[frozenset[str]]] = defaultdict(Counter)
    for tenant, role in holders:
        own = source.permissions.get((tenant, role), {}).get(None, ())
        for resource, actions in translation.local_grants(source, tenant, role).items():
            if resource in entitled:
                votes[resource][actions] += 1
                pushed[resource][actions] += resource not in own
    winners = {}
    for resource, counts in votes.items():
        counts[_NOTHING] += len(holders) - counts.total()
        ranked = [(-count, -pushed[resource][each], len(each), sorted(each)) for each, count in counts.items()]
        # A default of nothing would only force an override on each role that has something.
        if actions := frozenset(min(ranked)[-1]):
            winners[resource] = actions
    return winners


def _as_id(name: str) -> str:
    if validator(Id).isinstance_python(name):
        return name
    unaccented = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    return "-".join(re.findall("[A-Za-z0-9]+", unaccented))[:_LONGEST_STEM]
