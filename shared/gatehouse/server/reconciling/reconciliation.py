"""Carrying a sync or a restore out.

Members are unlimited and a transaction is not, so this takes several. Everything is checked before the first; the
tenant has an active admin after each; and if anyone else changes the tenant in between, the rest is planned anew.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from gatehouse.api import bounds
from gatehouse.api.denials import no_such_tenant
from gatehouse.api.roles import WholeRole
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_change import TenantChange, check_role_count, last_admin, require_seats
from gatehouse.server.decisions.tenant_view import TenantView, open_tenant
from gatehouse.server.members import members
from gatehouse.server.reconciling import rules
from gatehouse.server.reconciling.rules import Losses, Powers, Staffing
from gatehouse.server.roles import roles, whole_roles
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import chunks


class Wish(NamedTuple):
    """What the members should be, and the roles if those are to change too."""

    members: Mapping[str, Member]
    roles: Mapping[str, WholeRole] | None
    losses: Losses
    # Users of whom more was asked than this has.
    left_out: Collection[str] = ()


class Reconciled(NamedTuple):
    created: list[str]
    updated: list[str]
    deactivated: list[str]
    removed: list[str]
    gained: list[str]
    lost: list[str]
    left_out: list[str]
    roles_left_out: list[str]


@dataclass
class Reconciliation:
    runtime: Runtime
    tenant: str
    actor: Actor
    # Given the tenant and its members as they are now.
    wish: Callable[[TenantView, Mapping[str, Member]], Wish]
    # Sees the whole result before anything more is written. It may raise, and says whether to go on.
    approve: Callable[[Reconciled], bool]
    # What this has changed so far, as it was before.
    _former_members: dict[str, Member | None] = field(default_factory=dict)
    _former_roles: dict[str, Powers] = field(default_factory=dict)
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
        powers = {name: Powers(view.role_grants(name), role.admin) for name, role in view.roles.items()}
        stored = members.all_members(view)
        current = Staffing({user: member.at(view.now) for user, member in stored.items()}, powers)
        wish = self.wish(view, current.members)
        view.confirm()
        spared = rules.spare(current, _checked(view, wish, powers), wish.losses)
        check_role_count(spared.state.roles)
        if not rules.admins(spared.state):
            raise last_admin()
        former = {user: member for user, member in {**current.members, **self._former_members}.items() if member}
        growth = rules.seats(spared.state.members) - rules.seats(current.members)
        require_seats(view, growth, rules.seats(former))
        result = _result(view, Staffing(former, powers | self._former_roles), spared, wish)
        if self.approve(result):
            wanted_roles = {name: role for name, role in (wish.roles or {}).items() if name not in spared.roles}
            self._apply(view, stored, current, spared.state, wanted_roles)
        return result

    def _apply(
        self,
        view: TenantView,
        stored: Mapping[str, Member],
        current: Staffing,
        target: Staffing,
        wanted_roles: Mapping[str, WholeRole],
    ) -> None:
        anchor, everyone = min(rules.admins(target)), {*current.members, *target.members}
        seated = {user for user, member in target.members.items() if member.active}
        # A role that has run out is still counted as held, and cannot be dropped, until its member is written.
        stale = {user for user, member in stored.items() if not target.roles.keys() >= {*member.roles}}
        # An admin goes first, so that there is one before any is taken away. Then seats are freed, and then filled.
        differing = sorted(
            (user for user in everyone if user in stale or current.members.get(user) != target.members.get(user)),
            key=lambda user: (user != anchor, user in seated, user),
        )
        for number, batch in enumerate(list(chunks(differing, settings.RECONCILED_PER_TRANSACTION)) or [[]]):
            change = TenantChange(view, self.actor)
            # The whole has been held against the limit.
            change.seats_granted = inf
            roles_changed = number == 0 and whole_roles.set_roles(change, wanted_roles, "restored")
            for user in batch:
                change.set_member(user, stored.get(user), target.members.get(user))
            if batch or roles_changed:
                view = self._commit(change)
                self._former_members = {user: current.members.get(user) for user in batch} | self._former_members
                self._former_roles = self._former_roles or dict(current.roles)
        for names in chunks(sorted(current.roles.keys() - target.roles.keys()), bounds.MEMBERS_PER_TRANSACTION):
            change = TenantChange(view, self.actor)
            for name in names:
                roles.drop(change, name)
            view = self._commit(change)

    def _commit(self, change: TenantChange) -> TenantView:
        view = change.commit()
        self._commits += 1
        return view


def _checked(view: TenantView, wish: Wish, powers: Mapping[str, Powers]) -> Staffing:
    if wish.roles is not None:
        powers = {
            name: Powers(whole_roles.layers_of(view, name, role), role.admin) for name, role in wish.roles.items()
        }
    for member in wish.members.values():
        members.check_roles("members", member.roles, powers)
    return Staffing({user: member.at(view.now) for user, member in wish.members.items()}, powers)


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
    )
