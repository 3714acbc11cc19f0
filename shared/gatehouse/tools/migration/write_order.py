"""The order of all the writes to a tenant that has scopes or groups. It is safe to stop after any of them.

Scopes and groups are written through their ordinary routes, around the pieces. First they are narrowed to what both
states have, which only takes away. Then the pieces move roles and members. Then they are widened to the new state,
and last the members are given the scopes and groups that did not exist before.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

from pydantic import BaseModel

from gatehouse.api.assignments import AssignmentInput
from gatehouse.api.grants import ROOT
from gatehouse.api.groups import GroupInput
from gatehouse.api.imports import Piece
from gatehouse.api.members import MemberInput
from gatehouse.api.scopes import ScopeInput
from gatehouse.tools.migration import piece_order
from gatehouse.tools.migration.piece_order import TenantState
from gatehouse.tools.migration.source.scope_tree import ancestry

M = TypeVar("M", bound=BaseModel)


class ScopesSaved(NamedTuple):
    """Each comes after those above it."""

    scopes: Mapping[str, ScopeInput]


class ScopeDropped(NamedTuple):
    id: str


class GroupSaved(NamedTuple):
    id: str
    # None deletes it.
    group: GroupInput | None


TenantWrite = Piece | ScopesSaved | ScopeDropped | GroupSaved


def writes(old: TenantState, new: TenantState, entitled: Collection[str]) -> list[TenantWrite]:
    """The first and the last are pieces, so that the tenant cannot be switched in between."""
    scopes = {name: _closed(scope, new.scopes[name]) for name, scope in old.scopes.items() if name in new.scopes}
    groups = {name: _shared(group, new.groups[name]) for name, group in old.groups.items() if name in new.groups}
    before = replace(old, scopes=scopes, groups=groups, members=_within(old.members, scopes, groups))
    after = replace(new, scopes=scopes, groups=groups, members=_within(new.members, scopes, groups))
    narrowing = list(_through_routes(old, before))
    found: list[TenantWrite] = [
        *[Piece()] * bool(narrowing),
        *narrowing,
        *_only_news(before, piece_order.pieces(before, after, entitled)),
        *_through_routes(after, new),
        *_only_news(after, piece_order.pieces(after, new, entitled)),
    ]
    if found and not isinstance(found[0], Piece):
        found.insert(0, Piece())
    if found and not isinstance(found[-1], Piece):
        found.append(Piece())
    return [
        one.model_copy(update={"more": number < len(found)}) if isinstance(one, Piece) else one
        for number, one in enumerate(found, 1)
    ]


def _within(
    members: Mapping[str, MemberInput], scopes: Collection[str], groups: Collection[str]
) -> dict[str, MemberInput]:
    """Without their references to any other scopes and groups."""

    def kept(member: MemberInput) -> MemberInput:
        assignments = {name: one for name, one in member.scopes.items() if name in scopes}
        return member.model_copy(update={"scopes": assignments, "groups": [g for g in member.groups if g in groups]})

    return {user: kept(member) if member.scopes or member.groups else member for user, member in members.items()}


def _closed(old: ScopeInput, new: ScopeInput) -> ScopeInput:
    """One that moves waits at the top, private. There nothing flows into it, and it can be in no cycle."""
    if old.parent != new.parent:
        return old.model_copy(update={"parent": ROOT, "private": True})
    return old.model_copy(update={"private": old.private or new.private})


def _shared(old: GroupInput, new: GroupInput) -> GroupInput:
    scopes = {}
    for name, had in old.scopes.items():
        if (has := new.scopes.get(name)) and (roles := [role for role in had.roles if role in has.roles]):
            ends = [one.until for one in (had, has) if one.until is not None]
            scopes[name] = AssignmentInput(roles=roles, until=min(ends, default=None))
    return GroupInput(label=old.label, roles=[role for role in old.roles if role in new.roles], scopes=scopes)


def _through_routes(old: TenantState, new: TenantState) -> Iterator[TenantWrite]:
    if saved := [name for name in _from_the_top(new.scopes) if new.scopes[name] != old.scopes.get(name)]:
        yield ScopesSaved({name: new.scopes[name] for name in saved})
    for name in sorted({*old.groups, *new.groups}):
        if old.groups.get(name) != new.groups.get(name):
            yield GroupSaved(name, new.groups.get(name))
    yield from (ScopeDropped(name) for name in reversed(_from_the_top(old.scopes)) if name not in new.scopes)


def _from_the_top(scopes: Mapping[str, ScopeInput]) -> list[str]:
    parents = {name: scope.parent for name, scope in scopes.items()}
    return sorted(parents, key=lambda name: len(ancestry(parents, name)))


def _only_news(state: TenantState, pieces: Iterable[Piece]) -> Iterator[Piece]:
    """A field that an older stack would refuse is sent only if it changes."""
    roles, members = dict(state.roles), dict[str, MemberInput | None](state.members)
    for piece in pieces:
        sent_roles = {name: _news(role, roles.get(name), ["everywhere"]) for name, role in piece.roles.items()}
        sent_members = {
            user: member and _news(member, members.get(user), ["groups", "scopes"])
            for user, member in piece.members.items()
        }
        yield piece.model_copy(update={"roles": sent_roles, "members": sent_members})
        roles.update(piece.roles)
        members.update(piece.members)


def _news(wanted: M, before: M | None, fields: Collection[str]) -> M:
    changed = {name for name in fields if (getattr(wanted, name) or None) != (getattr(before, name, None) or None)}
    return wanted.model_construct(wanted.model_fields_set - {*fields} | changed, **dict(wanted))
