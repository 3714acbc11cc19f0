"""Giving a role's holders another role in its place: at the root, in scopes, and as groups."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from math import inf

from gatehouse.api.errors import Invalid
from gatehouse.api.roles import Reassigned
from gatehouse.server import settings
from gatehouse.server.decisions import references
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.assignees import A, Group
from gatehouse.server.decisions.comparison import widens
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_change import TenantChange, last_admin
from gatehouse.server.decisions.tenant_view import member_in
from gatehouse.server.members import members
from gatehouse.server.storage import keys
from gatehouse.server.storage.walk import walk


def reassign(visit: Visit, role: str, to: str) -> Reassigned:
    """It takes a transaction for every few holders. If anyone else changes the tenant, the rest is found anew."""
    view, deadline = visit.view, visit.view.now + settings.PAGE_MILLISECONDS
    _check(visit, role, to)
    holders = _holders(visit, role)
    while batch := list(islice(holders, settings.RECONCILED_PER_TRANSACTION)):
        change = TenantChange(view, visit.actor)
        for stored in batch:
            if isinstance(stored, Group):
                change.set_group(stored.id, stored, _with(view.current(stored), role, to))
            else:
                change.set_member(stored.id, stored, _member_with(view.current(stored), role, to))
        view = change.commit()
        if view.now > deadline:
            break
    of_keys = sum(role in references.counted_roles(view.live(key)) for key in references.all_keys(view))
    return Reassigned(more=next(holders, None) is not None, keys=of_keys)


def _check(visit: Visit, role: str, to: str) -> None:
    view = visit.view
    members.check_roles("to", [to], view.roles)
    if to == role:
        raise Invalid("to", "must be another role.", "debe ser otro rol.")
    admin_roles = {name for name in view.census.active if view.roles[name].admin}
    if admin_roles == {role} and not view.roles[to].admin:
        raise last_admin()
    visit.require_standing(unless=lambda: not widens([view.role_grants(role)], [view.role_grants(to)]))


def _holders(visit: Visit, role: str) -> Iterator[Member | Group]:
    """What the caller's own authority may rest on comes last."""
    view, subject = visit.view, visit.subject
    theirs = {(type(one), one.id) for one in subject.assignees} if subject else set()
    found = walk(view.runtime.table, keys.members(visit.tenant), settings.SEARCH_BATCH)
    everyone: list[Member | Group] = [*references.all_groups(view), *map(member_in, found)]
    view.confirm()
    holding = (one for one in everyone if role in one.roles or role in one.assigned_roles)
    return iter(sorted(holding, key=lambda one: (type(one), one.id) in theirs))


def _with(one: A, role: str, to: str) -> A:
    def swapped(roles: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(to if name == role else name for name in roles))

    scopes = {scope: replace(given, roles=swapped(given.roles)) for scope, given in one.scopes.items()}
    return replace(one, roles=swapped(one.roles), scopes=scopes)


def _member_with(member: Member, role: str, to: str) -> Member:
    """The new role lasts as long as the old one would have, or as long as they hold it already."""
    ends = {name: member.roles_until.get(name, inf) for name in member.roles}
    if role in ends:
        ends[to] = max(ends.pop(role), ends.get(to, 0))
    return replace(_with(member, role, to), roles_until={name: int(end) for name, end in ends.items() if end < inf})
