"""Carrying a sync or a restore out.

Members are unlimited and a transaction is not, so this takes several. Everything is checked before the first; the
tenant keeps an active admin after each; and if anyone else changes the tenant in between, the rest is planned anew.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from gatehouse.api import bounds
from gatehouse.api.denials import no_such_tenant
from gatehouse.api.errors import Invalid
from gatehouse.api.roles import WholeRole
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor
from gatehouse.server.decisions import references
from gatehouse.server.decisions.assignees import Assignee, Group
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_change import (
    TenantChange,
    check_role_count,
    has_lost_admins,
    last_admin,
    require_seats,
)
from gatehouse.server.decisions.tenant_view import TenantView, open_tenant
from gatehouse.server.members import groups, members
from gatehouse.server.reconciling import rules
from gatehouse.server.reconciling.rules import Losses, Staffing
from gatehouse.server.roles import roles, whole_roles
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import chunks


class Wish(NamedTuple):
    """What the members should be, and the roles and the groups if those are to change too."""

    members: Mapping[str, Member]
    roles: Mapping[str, WholeRole] | None
    losses: Losses
    # Users of whom more was asked than this has.
    left_out: Collection[str] = ()
    groups: Mapping[str, Group] | None = None
    groups_left_out: Collection[str] = ()


class Reconciled(NamedTuple):
    created: list[str]
    updated: list[str]
    deactivated: list[str]
    removed: list[str]
    gained: list[str]
    lost: list[str]
    left_out: list[str]
    roles_left_out: list[str]
    groups_left_out: list[str]


@dataclass
class Reconciliation:
    runtime: Runtime
    tenant: str
    actor: Actor
    # Given the tenant as it is now.
    wish: Callable[[TenantView, Staffing], Wish]
    # Sees the whole result before anything more is written. It may raise, and says whether to go on.
    approve: Callable[[Reconciled], bool]
    # What this has changed so far, as it was before.
    _former_members: dict[str, Member | None] = field(default_factory=dict)
    _former: Staffing | None = None
    _commits: int = 0

    def run(self) -> Reconciled:
        while (done := self.runtime.retrying(self._attempt)) is None:
            continue
        return done

    def _attempt(self) -> Reconciled | None:
        """None if it got somewhere before it lost a race, so that only fruitless attempts count against it."""
        commits = self._commits
        try:
            return self._plan_and_apply()
        except LostRace:
            if self._commits == commits:
                raise
            return None

    def _plan_and_apply(self) -> Reconciled:
        view = open_tenant(self.runtime, self.tenant)
        if view is None:
            raise no_such_tenant()
        view.load_grants(view.roles.values())
        stored = Staffing(
            members.all_members(view),
            {name: view.role_grants(name) for name in view.roles},
            {group.id: group for group in references.all_groups(view)},
        )
        current = _current(view, stored)
        wish = self.wish(view, current)
        view.confirm()
        of_keys = rules.named_roles(map(view.live, references.all_keys(view))) if wish.roles is not None else ()
        spared = rules.spare(current, _checked(view, wish, current), wish.losses, of_keys)
        check_role_count(spared.state.roles)
        groups.check_group_count(len(spared.state.groups))
        if not rules.admins(spared.state) and not has_lost_admins(view):
            raise last_admin()
        former = {user: member for user, member in {**current.members, **self._former_members}.items() if member}
        growth = rules.seats(spared.state.members) - rules.seats(current.members)
        require_seats(view, growth, rules.seats(former))
        first = self._former or current
        before = Staffing(former, {**current.roles, **first.roles}, {**current.groups, **first.groups})
        result = _result(view, before, spared, wish)
        if self.approve(result):
            wanted_roles = {name: role for name, role in (wish.roles or {}).items() if name not in spared.roles}
            self._apply(view, stored, current, spared.state, wanted_roles)
        return result

    def _apply(
        self,
        view: TenantView,
        stored: Staffing,
        current: Staffing,
        target: Staffing,
        wanted_roles: Mapping[str, WholeRole],
    ) -> None:
        """Until its members are right, a group has only what it has both before and after. A new one starts empty."""
        self._former = self._former or current
        meanwhile = {
            name: rules.in_common(group, target.groups.get(name) if name in current.groups else None)
            for name, group in {**target.groups, **current.groups}.items()
        }
        first = {name: group for name, group in meanwhile.items() if group != current.groups.get(name)}
        view = self._set_groups(view, stored.groups, first)
        view = self._set_members(view, stored.members, current, target, wanted_roles)
        unlike = {
            name: target.groups.get(name)
            for name, group in {**stored.groups, **first}.items()
            if meanwhile[name] != target.groups.get(name) or _is_stale(group, target)
        }
        view = self._set_groups(view, view.groups(unlike), unlike)
        for names in chunks(sorted(current.roles.keys() - target.roles.keys()), bounds.MEMBERS_PER_TRANSACTION):
            change = TenantChange(view, self.actor)
            for name in names:
                roles.drop(change, name)
            view = self._commit(change)

    def _set_groups(
        self, view: TenantView, stored: Mapping[str, Group], wanted: Mapping[str, Group | None]
    ) -> TenantView:
        for batch in chunks(sorted(wanted), settings.RECONCILED_PER_TRANSACTION):
            change = TenantChange(view, self.actor)
            for name in batch:
                change.set_group(name, stored.get(name), wanted[name])
            view = self._commit(change)
        return view

    def _set_members(
        self,
        view: TenantView,
        stored: Mapping[str, Member],
        current: Staffing,
        target: Staffing,
        wanted_roles: Mapping[str, WholeRole],
    ) -> TenantView:
        anchor, everyone = min(rules.admins(target), default=None), {*current.members, *target.members}
        seated = {user for user, member in target.members.items() if member.active}
        stale = {user for user, member in stored.items() if _is_stale(member, target)}
        # An admin goes first, so that there is one before any is taken away. Then seats are freed, and then filled.
        differing = sorted(
            (user for user in everyone if user in stale or current.members.get(user) != target.members.get(user)),
            key=lambda user: (user != anchor, user in seated, user),
        )
        # The roles change with the first batch, and nobody may hold a wider one that they are not to keep.
        exposed, size = rules.losing_widened_roles(current, target), settings.RECONCILED_PER_TRANSACTION
        if not exposed.isdisjoint(differing[size:]):
            admin = min(exposed.intersection(rules.admins(current)), default=None)
            differing.sort(key=lambda user: user not in (anchor, admin))
            narrowed = {
                user: rules.shared(current.members[user], target.members.get(user))
                for user in differing[size:]
                if user in exposed
            }
            view = self._narrow(view, stored, narrowed, current)
            stored = {**stored, **{user: member for user, member in view.members(narrowed).items() if member}}
        for number, batch in enumerate(list(chunks(differing, size)) or [[]]):
            change = TenantChange(view, self.actor)
            # The whole has been held against the limit.
            change.seats_granted = inf
            roles_changed = number == 0 and whole_roles.set_roles(change, wanted_roles, "restored")
            for user in batch:
                change.set_member(user, stored.get(user), target.members.get(user))
            if batch or roles_changed:
                view = self._commit(change)
                self._former_members = {user: current.members.get(user) for user in batch} | self._former_members
        return view

    def _narrow(
        self, view: TenantView, stored: Mapping[str, Member], wanted: Mapping[str, Member], current: Staffing
    ) -> TenantView:
        for batch in chunks(sorted(wanted), settings.RECONCILED_PER_TRANSACTION):
            change = TenantChange(view, self.actor)
            for user in batch:
                change.set_member(user, stored[user], wanted[user])
            view = self._commit(change)
            self._former_members = {user: current.members.get(user) for user in batch} | self._former_members
        return view

    def _commit(self, change: TenantChange) -> TenantView:
        view = change.commit()
        self._commits += 1
        return view


def _current(view: TenantView, state: Staffing) -> Staffing:
    now = {name: view.current(group) for name, group in state.groups.items()}
    return Staffing({user: view.current(member) for user, member in state.members.items()}, state.roles, now)


def _is_stale(stored: Assignee, target: Staffing) -> bool:
    """A role that has run out is still counted as held, and cannot be dropped, until its holder is written."""
    return not target.roles.keys() >= rules.named_roles([stored])


def _checked(view: TenantView, wish: Wish, current: Staffing) -> Staffing:
    """What is assigned already may name a role that an older backup lacks. That role is then kept."""
    powers = current.roles
    if wish.roles is not None:
        powers = {name: whole_roles.layers_of(view, name, role) for name, role in wish.roles.items()}
    wanted = Staffing(wish.members, powers, current.groups if wish.groups is None else wish.groups)
    known = {*powers, *current.roles}
    for member in wanted.members.values():
        members.check_roles("members", member.roles, powers)
        members.check_roles("members", member.assigned_roles, known)
        for name in sorted({*member.groups} - wanted.groups.keys()):
            raise Invalid("members", f"there is no group `{name}`.", f"no existe el grupo `{name}`.")
    for group in wanted.groups.values():
        members.check_held_roles(group, known, "groups")
    return _current(view, wanted)


def _result(view: TenantView, before: Staffing, spared: rules.Spared, wish: Wish) -> Reconciled:
    was, becomes = before.members, spared.state.members
    kept = sorted(user for user in was.keys() & becomes.keys() if was[user] != becomes[user])
    deactivated = [user for user in kept if was[user].active > becomes[user].active]
    return Reconciled(
        sorted(becomes.keys() - was.keys()),
        sorted({*kept} - {*deactivated}),
        deactivated,
        sorted(was.keys() - becomes.keys()),
        *rules.gained_and_lost(view.plan, before, spared.state),
        sorted({*spared.members, *wish.left_out}),
        spared.roles,
        sorted({*spared.groups, *wish.groups_left_out}),
    )
