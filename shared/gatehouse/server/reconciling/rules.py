"""What a sync or a restore may make of a tenant, and who gains and loses by it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from math import inf
from typing import NamedTuple

from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.comparison import widens
from gatehouse.server.decisions.model import Member, PlanVersion, RoleGrants


class Powers(NamedTuple):
    grants: RoleGrants
    admin: bool


class Staffing(NamedTuple):
    members: Mapping[str, Member]
    roles: Mapping[str, Powers]


@dataclass
class Losses:
    """The members who lost something, and the roles that were changed, after the work was asked for."""

    members: set[str] = field(default_factory=set)
    roles: set[str] = field(default_factory=set)
    # If one of these exists now, it is not the role that the work names.
    deleted_roles: set[str] = field(default_factory=set)


class Spared(NamedTuple):
    state: Staffing
    members: list[str]
    roles: list[str]


def spare(current: Staffing, wanted: Staffing, losses: Losses) -> Spared:
    """The wanted state, without whatever would undo a newer loss. What is left out stays as it is."""
    members, roles = dict(wanted.members), dict(wanted.roles)
    spared_roles = sorted(
        name for name in losses.roles & roles.keys() if _stronger(roles[name], current.roles.get(name))
    )
    deleted = {name for name in spared_roles if name not in current.roles}
    remade = losses.deleted_roles & current.roles.keys()
    spared = []
    for user, member in wanted.members.items():
        now = current.members.get(user)
        if user in losses.members and member.exceeds(now):
            spared.append(user)
            del members[user]
            if now:
                members[user] = replace(now, active=now.active and member.active)
        elif unmeant := (deleted | remade - _held_as_long(now, member)).intersection(member.roles):
            spared.append(user)
            members[user] = member.holding(name for name in member.roles if name not in unmeant)
    still_held = {name for user in spared if user in current.members for name in members[user].roles}
    kept = {name: current.roles[name] for name in {*spared_roles, *(still_held - roles.keys())} & current.roles.keys()}
    roles = {name: powers for name, powers in roles.items() if name not in deleted} | kept
    return Spared(Staffing(members, roles), sorted(spared), sorted({*spared_roles, *kept}))


def gained_and_lost(plan: PlanVersion, before: Staffing, after: Staffing) -> tuple[list[str], list[str]]:
    """Who could then do something that they cannot now, and the reverse. Being let in at all counts."""
    changed_roles = {name for name in {*before.roles, *after.roles} if before.roles.get(name) != after.roles.get(name)}
    states = (before, after)

    @cache
    def of_role(side: int, name: str) -> frozenset[object]:
        grants, admin = states[side].roles[name]
        allowed = resolver.effective(plan, grants)
        pairs = ((resource, action) for resource, actions in allowed.items() for action in actions)
        return frozenset([*pairs, *["administer"] * admin])

    @cache
    def compare(*held: tuple[str, ...] | None) -> tuple[bool, bool]:
        had, has = (
            set() if names is None else {"enter"}.union(*(of_role(side, name) for name in names))
            for side, names in enumerate(held)
        )
        return not has <= had, not had <= has

    gained, lost = [], []
    for user in sorted({*before.members, *after.members}):
        sides = [state.members.get(user) for state in states]
        # To hold a role for longer is a gain too, which shows once the earlier end has passed.
        instants = {0, *(until for member in sides if member for until in member.roles_until.values())}
        pairs = [[_held(member and member.at(instant)) for member in sides] for instant in instants]
        changes = [compare(was, new) for was, new in pairs if was != new or changed_roles.intersection(was or ())]
        gained += [user] * any(gains for gains, _ in changes)
        lost += [user] * any(loses for _, loses in changes)
    return gained, lost


def admins(state: Staffing) -> Collection[str]:
    """Those who will still be admins however long one waits."""
    active = (member for member in state.members.values() if member.active)
    return {member.id for member in active if any(state.roles[name].admin for name in member.lasting_roles)}


def seats(members: Mapping[str, Member]) -> int:
    return sum(member.active for member in members.values())


def _held(member: Member | None) -> tuple[str, ...] | None:
    return member.roles if member and member.active else None


def _held_as_long(now: Member | None, wanted: Member) -> set[str]:
    ends = {name: now.roles_until.get(name, inf) for name in now.roles} if now else {}
    return {name for name, end in ends.items() if end >= wanted.roles_until.get(name, inf)}


def _stronger(powers: Powers, other: Powers | None) -> bool:
    return other is None or powers.admin > other.admin or widens([other.grants], [powers.grants])
