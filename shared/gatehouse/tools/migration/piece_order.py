"""Cutting the change to a tenant into pieces, in an order that is safe to stop after any of them.

Nobody ever has more than they had before or will have after: roles are first narrowed to what both states
grant, then members move, then the plan changes, and only then are roles widened. A small change fits into
one piece, and so happens at once.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import to_json

from gatehouse.api import bounds
from gatehouse.api.enums import SEVERITY
from gatehouse.api.grants import OWN, in_order
from gatehouse.api.groups import GroupInput
from gatehouse.api.imports import Billing, Piece, Terms
from gatehouse.api.members import MemberInput
from gatehouse.api.roles import WholeRole
from gatehouse.api.scopes import ScopeInput

# Half, so that the audit entry can hold a piece's roles in full.
_PIECE_BYTES = bounds.MAX_REQUEST_BYTES // 2


@dataclass(frozen=True, slots=True)
class TenantState:
    terms: Terms | None = None
    # The status is the one in force now.
    subscription: Billing | None = None
    roles: Mapping[str, WholeRole] = field(default_factory=dict)
    members: Mapping[str, MemberInput] = field(default_factory=dict)
    scopes: Mapping[str, ScopeInput] = field(default_factory=dict)
    groups: Mapping[str, GroupInput] = field(default_factory=dict)


def pieces(old: TenantState, new: TenantState, entitled: Collection[str]) -> list[Piece]:
    """Both states have the same scopes and groups. `entitled` is what may be granted before the plan changes."""
    packed = list(_packed(_steps(old, new, entitled)))
    return [Piece(**fields, more=number < len(packed)) for number, fields in enumerate(packed, 1)]


def _steps(old: TenantState, new: TenantState, entitled: Collection[str]) -> Iterator[Piece]:
    anchor = min(user for user, member in new.members.items() if _is_admin(member, new.roles))
    roles, members = dict(old.roles), dict(old.members)

    def step(some: Mapping[str, WholeRole] = {}, moved: Mapping[str, MemberInput | None] = {}, **head: Any) -> Piece:
        """Only what differs from the steps so far."""
        some = {name: role for name, role in some.items() if roles.get(name) != role}
        moved = {user: member for user, member in moved.items() if members.get(user) != member}
        roles.update(some)
        members.update({user: member for user, member in moved.items() if member})
        return Piece.model_construct(roles=some, members=moved, **head)

    billing = new.subscription if new.subscription != old.subscription else None
    stricter = _severity(new.subscription) >= _severity(old.subscription)
    if old.terms is None:
        # All of the first admin's roles might not fit into one request.
        first = min(name for name in new.members[anchor].roles if new.roles[name].admin)
        founder = new.members[anchor].model_copy(update={"roles": [first]})
        yield step({first: new.roles[first]}, {anchor: founder}, terms=new.terms, subscription=billing)
    elif stricter:
        yield step(subscription=billing)
    replanned = old.terms is not None and old.terms != new.terms
    for name, role in new.roles.items():
        yield step({name: _narrowed(old.roles.get(name), role, entitled if replanned else None)})
    flipped = {name for name, role in new.roles.items() if roles[name].admin != role.admin}
    for user, member in old.members.items():
        # Whoever is leaving a role that becomes an admin role must be out of it first.
        if member != new.members.get(user) and flipped & _held(member, old.groups) and not _is_admin(member, old.roles):
            yield step(moved={user: member.model_copy(update={"active": False})})
    # The last-admin rule needs these together.
    admins = {name: roles[name].model_copy(update={"admin": new.roles[name].admin}) for name in flipped}
    yield step(admins, {anchor: new.members[anchor]})
    for user in sorted({*old.members, *new.members}):
        yield step(moved={user: new.members.get(user)})
    yield step(terms=new.terms if replanned else None, subscription=None if stricter else billing)
    yield from (step({name: role}) for name, role in new.roles.items())
    yield from (step(drop_roles=[name]) for name in sorted(old.roles.keys() - new.roles.keys()))


def _narrowed(old: WholeRole | None, new: WholeRole, entitled: Collection[str] | None) -> WholeRole:
    """While the old plan is still in force, a grant that the new plan leaves dormant would be a live one."""
    local = {name: actions for name, actions in new.local.items() if entitled is None or name in entitled}
    if old is None:
        return new.model_copy(update={"local": local})
    both = {name: _in_both(actions, old.local[name]) for name, actions in local.items() if name in old.local}
    return new.model_copy(update={"local": both, "admin": old.admin, "everywhere": old.everywhere and new.everywhere})


def _in_both(one: Collection[str], other: Collection[str]) -> list[str]:
    """`edit` and `edit:own` have `edit:own` in common."""
    return in_order(
        action
        for side, opposite in ((one, other), (other, one))
        for action in side
        if action in opposite or action.removesuffix(OWN) in opposite
    )


def _held(member: MemberInput, groups: Mapping[str, GroupInput]) -> set[str]:
    """In any scope, and through any group."""
    holders: list[MemberInput | GroupInput] = [member, *(groups[name] for name in member.groups)]
    return {
        role
        for holder in holders
        for roles in (holder.roles, *(one.roles for one in holder.scopes.values()))
        for role in roles
    }


def _packed(steps: Iterable[Piece]) -> Iterator[dict[str, Any]]:
    fields: dict[str, Any] = {}
    size = count = 0
    for step in steps:
        given = {name: value for name, value in step if value}
        bytes_, items = len(to_json(given)) if given else 0, len(step.members) + len(step.drop_roles)
        if fields and (size + bytes_ > _PIECE_BYTES or count + items > bounds.MEMBERS_PER_TRANSACTION):
            yield fields
            fields, size, count = {}, 0, 0
        for name, value in given.items():
            if name in fields and isinstance(value, dict | list):
                value = fields[name] | value if isinstance(value, dict) else fields[name] + value
            fields[name] = value
        size, count = size + bytes_, count + items
    if fields:
        yield fields


def _is_admin(member: MemberInput, roles: Mapping[str, WholeRole]) -> bool:
    return member.active and any(roles[name].admin for name in member.roles)


def _severity(subscription: Billing | None) -> int:
    return SEVERITY.index(subscription.status) if subscription else 0
