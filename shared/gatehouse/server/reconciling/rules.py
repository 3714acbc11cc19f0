"""What a sync or a restore may make of a tenant, and who gains and loses by it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from math import inf
from typing import NamedTuple

from gatehouse.api.grants import ROOT
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.assignees import A, Assignee, Group
from gatehouse.server.decisions.comparison import as_pairs, widens
from gatehouse.server.decisions.model import Member, PlanVersion, RoleGrants

# Each is a scope, or the root, and a role that is held there.
_Held = frozenset[tuple[str, str]]


class Staffing(NamedTuple):
    members: Mapping[str, Member]
    roles: Mapping[str, RoleGrants]
    groups: Mapping[str, Group] = {}


@dataclass
class Losses:
    """The members and groups who lost something, and the roles that were changed, after the work was asked for."""

    members: set[str] = field(default_factory=set)
    roles: set[str] = field(default_factory=set)
    groups: set[str] = field(default_factory=set)
    # If one of these exists now, it is not the one that the work names.
    deleted_roles: set[str] = field(default_factory=set)
    deleted_groups: set[str] = field(default_factory=set)


class Spared(NamedTuple):
    state: Staffing
    members: list[str]
    roles: list[str]
    groups: list[str]


def spare(current: Staffing, wanted: Staffing, losses: Losses, of_keys: Collection[str] = ()) -> Spared:
    """The wanted state, without whatever would undo a newer loss. What is left out stays as it is."""
    spared_roles = {
        name for name in losses.roles & wanted.roles.keys() if _stronger(wanted.roles[name], current.roles.get(name))
    }
    deleted = spared_roles - current.roles.keys()
    remade = losses.deleted_roles & current.roles.keys()

    def meant(one: A, now: A | None, lost: Collection[str]) -> A | None:
        if one.id in lost and one.exceeds(now):
            return now
        unmeant = losses.deleted_groups.difference(now.groups if now else ()).intersection(one.groups)
        return _without_roles(one.without(unmeant), deleted | remade, now)

    groups = {name: meant(one, current.groups.get(name), losses.groups) for name, one in wanted.groups.items()}
    members = {user: meant(one, current.members.get(user), losses.members) for user, one in wanted.members.items()}
    directed = {name for name, group in current.groups.items() if group.link}
    for user, member in members.items():
        now = current.members.get(user)
        # What the directory takes away, it does not take away again. So only it gives that back.
        if member and now and now.link:
            members[user] = member = member.without(directed.difference(now.groups))
        if member and member.active and (not wanted.members[user].active or (now and now.deprovisioned)):
            members[user] = replace(member, active=False)
    state = Staffing(_present(members), {}, _present(groups))
    # What someone still holds cannot be dropped.
    named_groups = {name for member in state.members.values() for name in member.groups}
    kept_groups = {name: current.groups[name] for name in sorted(named_groups - state.groups.keys())}
    still_held = named_roles([*state.members.values(), *state.groups.values(), *kept_groups.values()]).union(of_keys)
    kept = {name: current.roles[name] for name in sorted((spared_roles | (still_held - wanted.roles.keys())) - deleted)}
    roles = {name: role for name, role in wanted.roles.items() if name not in deleted} | kept
    return Spared(
        Staffing(state.members, roles, {**state.groups, **kept_groups}),
        sorted(user for user, one in wanted.members.items() if members[user] != one),
        sorted({*spared_roles, *kept}),
        sorted({*kept_groups, *(name for name, one in wanted.groups.items() if groups[name] != one)}),
    )


def gained_and_lost(plan: PlanVersion, before: Staffing, after: Staffing) -> tuple[list[str], list[str]]:
    """Who could then do something that they cannot now, and the reverse. Being let in at all counts.

    Each scope is compared by itself, so a new assignment is a gain even where a role from above gave as much.
    """
    changed_roles = {name for name in {*before.roles, *after.roles} if before.roles.get(name) != after.roles.get(name)}
    states = (before, after)

    @cache
    def of_role(side: int, scope: str, name: str) -> frozenset[object]:
        role = states[side].roles[name]
        powers = [*as_pairs(resolver.effective(plan, role)), *["administer"] * role.admin]
        places = [scope, "everywhere"] if role.everywhere and scope == ROOT else [scope]
        return frozenset((place, power) for place in places for power in powers)

    @cache
    def compare(*held: _Held | None) -> tuple[bool, bool]:
        had, has = (
            set() if pairs is None else {"enter"}.union(*(of_role(side, *pair) for pair in pairs))
            for side, pairs in enumerate(held)
        )
        return not has <= had, not had <= has

    gained, lost = [], []
    for user in sorted({*before.members, *after.members}):
        sides = [_assignees(state, user) for state in states]
        # To hold a role for longer is a gain too, which shows once the earlier end has passed.
        instants = {0, *(until for side in sides for one in side for until in one.deadlines)}
        pairs = [[_held(side, instant) for side in sides] for instant in instants]
        changes = [
            compare(was, new) for was, new in pairs if was != new or any(name in changed_roles for _, name in was or ())
        ]
        gained += [user] * any(gains for gains, _ in changes)
        lost += [user] * any(loses for _, loses in changes)
    return gained, lost


def in_common(group: A, other: A | None) -> A:
    """With only the roles that the other has too, and for as long."""
    ends = _ends(other) if other else {}
    return _keeping(group, {held for held, end in _ends(group).items() if ends.get(held, 0) >= end})


def shared(member: Member, wanted: Member | None) -> Member:
    """What the member has both before and after."""
    kept = wanted if wanted and wanted.active else None
    return in_common(member, kept).without({*member.groups} - {*(kept.groups if kept else ())})


def losing_widened_roles(current: Staffing, target: Staffing) -> set[str]:
    """The members who lose something, and hold a role that is to allow more."""
    widened = {
        name
        for name in current.roles.keys() & target.roles.keys()
        if _stronger(target.roles[name], current.roles[name])
    }
    return {
        user
        for user, member in (current.members.items() if widened else ())
        if member.exceeds(target.members.get(user)) and widened & named_roles(_assignees(current, user))
    }


def admins(state: Staffing) -> Collection[str]:
    """Those who will still be admins however long one waits."""
    active = (member for member in state.members.values() if member.active)
    return {member.id for member in active if any(state.roles[name].admin for name in member.lasting_roles)}


def seats(members: Mapping[str, Member]) -> int:
    return sum(member.active for member in members.values())


def named_roles(assignees: Iterable[Assignee]) -> set[str]:
    return {name for one in assignees for name in (*one.roles, *one.assigned_roles)}


def _without_roles(one: A, names: set[str], now: A | None) -> A:
    """Without the named roles, except where it holds them now and for at least as long."""
    if names.isdisjoint(named_roles([one])):
        return one
    had = _ends(now) if now else {}
    return _keeping(one, {held for held, end in _ends(one).items() if held[1] not in names or had.get(held, 0) >= end})


def _keeping(one: A, held: set[tuple[str, str]]) -> A:
    def kept(scope: str, roles: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in roles if (scope, name) in held)

    scopes = {scope: replace(given, roles=kept(scope, given.roles)) for scope, given in one.scopes.items()}
    return replace(
        one.holding(kept(ROOT, one.roles)), scopes={name: given for name, given in scopes.items() if given.roles}
    )


def _ends(one: Assignee) -> dict[tuple[str, str], float]:
    """Until when it holds each role, by scope and role."""
    until = one.roles_until if isinstance(one, Member) else {}
    below = {(scope, name): given.end for scope, given in one.scopes.items() for name in given.roles}
    return {(ROOT, name): until.get(name, inf) for name in one.roles} | below


def _present(found: Mapping[str, A | None]) -> dict[str, A]:
    return {name: one for name, one in found.items() if one}


def _assignees(state: Staffing, user: str) -> list[Assignee]:
    member = state.members.get(user)
    return [member, *(state.groups[name] for name in member.groups)] if member and member.active else []


def _held(assignees: Collection[Assignee], instant: int) -> _Held | None:
    """None for someone who is not let in."""
    held = frozenset(pair for one in assignees for pair, end in _ends(one).items() if end > instant)
    return held if assignees else None


def _stronger(role: RoleGrants, other: RoleGrants | None) -> bool:
    return other is None or role.everywhere > other.everywhere or widens([other], [role])
