"""What a member and a group have in common: roles at the root, and assignments in scopes."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from math import inf
from typing import Annotated, Any, Self, TypeVar

from gatehouse.api import bounds
from gatehouse.api.clock import rfc3339_or_none
from gatehouse.api.marks import Noted, Since, marks_of
from gatehouse.server.decisions.link import DirectoryLink

# In `expired`, it stands for any scope or group that was deleted, and for assignments that are no longer listed.
_BELOW_THE_ROOT = "*"

A = TypeVar("A", bound="Assignee")


@dataclass(frozen=True, slots=True)
class Assignment:
    roles: tuple[str, ...]
    until: int | None = None

    @property
    def end(self) -> float:
        return inf if self.until is None else self.until

    def exceeds(self, other: "Assignment | None") -> bool:
        return other is None or self.end > other.end or not set(self.roles) <= set(other.roles)

    def described(self) -> dict[str, object]:
        return {"roles": self.roles, "until": rfc3339_or_none(self.until)}


@dataclass(frozen=True)
class Assignee:
    id: str
    roles: tuple[str, ...]
    # Groups do not nest, so only a member has any.
    groups: Annotated[tuple[str, ...], Since(3)] = field(default=(), kw_only=True)
    scopes: Annotated[Mapping[str, Assignment], Since(3)] = field(default_factory=dict, kw_only=True)
    # The revision at which it named them. A scope or a group that was made later is not meant. 0 if all are current.
    refers_at: Annotated[int, Since(3)] = field(default=0, compare=False, kw_only=True)
    # When former roles and assignments ran out, so that a denial can say so and a roster does not bring them back.
    expired: Annotated[Mapping[str, int], Noted()] = field(default_factory=dict, compare=False, kw_only=True)
    # The revision that made it. 0 if an older release did.
    born: Annotated[int, Noted()] = field(default=0, compare=False, kw_only=True)
    # No form and no backup has it, so a change that is not for the directory leaves it as it is.
    link: Annotated[DirectoryLink | None, Since(3)] = field(default=None, compare=False, kw_only=True)

    @classmethod
    def from_json(cls, document: bytes, notes: Mapping[str, Any] = {}) -> Self:
        values = json.loads(document)
        values |= {name: tuple(values[name]) for name in values.keys() & {"roles", "groups"}}
        values["scopes"] = {
            scope: Assignment(tuple(terms["roles"]), terms["until"])
            for scope, terms in values.get("scopes", {}).items()
        }
        if "link" in values:
            values["link"] = DirectoryLink(**values["link"])
        return cls(**values, **{name: notes[name] for name in notes.keys() & marks_of(cls)})

    @property
    def references(self) -> set[str]:
        return {*self.groups, *self.scopes}

    @cached_property
    def assigned_roles(self) -> frozenset[str]:
        return frozenset(name for assignment in self.scopes.values() for name in assignment.roles)

    @cached_property
    def scopes_by_role(self) -> Mapping[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name, assignment in self.scopes.items():
            for role in assignment.roles:
                found.setdefault(role, []).append(name)
        return found

    @cached_property
    def deadlines(self) -> frozenset[int]:
        """When something of it runs out."""
        return frozenset(self._deadlines())

    def means(self, born: int) -> bool:
        """Whether its reference to a scope or a group is to the one that was made in this revision."""
        return not self.refers_at or born <= self.refers_at

    def at(self, now: int) -> Self:
        """Without what has run out, whether or not the sweep has recorded that."""
        if min(self.deadlines, default=inf) > now:
            return self
        over = {scope: int(one.end) for scope, one in self.scopes.items() if one.end <= now}
        return replace(self.without(over), expired={**self.expired, **over}) if over else self

    def holding(self, roles: Iterable[str]) -> Self:
        return replace(self, roles=tuple(dict.fromkeys(roles)))

    def without(self, names: Collection[str]) -> Self:
        """Without its assignments in these scopes, and its places in these groups."""
        scopes = {scope: one for scope, one in self.scopes.items() if scope not in names}
        return replace(self, scopes=scopes, groups=tuple(group for group in self.groups if group not in names))

    def having_lost(self, at: int) -> Self:
        latest = max(at, self.expired.get(_BELOW_THE_ROOT, 0))
        return replace(self, expired={**self.expired, _BELOW_THE_ROOT: latest})

    def expired_with(self, earlier: Self | None) -> dict[str, int]:
        """What has run out for it or for an earlier state of it, and is not held again."""
        both = [*self.expired.items(), *(earlier.expired.items() if earlier else ())]
        by_time = dict(sorted(both, key=lambda pair: pair[1]))
        kept = {name: at for name, at in by_time.items() if name not in self.roles and name not in self.scopes}
        oldest = sorted((name for name in kept if ":" in name), key=kept.__getitem__)[: -bounds.MAX_ASSIGNMENTS]
        # One that is held again was still a loss for whatever was asked for before it.
        unlisted = [
            at for name, at in by_time.items() if name in self.scopes or name in oldest or name == _BELOW_THE_ROOT
        ]
        return {name: at for name, at in kept.items() if name not in oldest} | (
            {_BELOW_THE_ROOT: max(unlisted)} if unlisted else {}
        )

    def lapsed_since(self, instant: int) -> bool:
        return any(at > instant for at in self.expired.values())

    def exceeds(self, other: Self | None) -> bool:
        """Whether it has anything that the other lacks."""
        return other is None or not set(self.roles) <= set(other.roles) or self.exceeds_below(other)

    def exceeds_below(self, other: Self) -> bool:
        """As `exceeds`, for its groups and assignments alone."""
        if not set(self.groups) <= set(other.groups):
            return True
        return any(one.exceeds(other.scopes.get(scope)) for scope, one in self.scopes.items())

    def described(self, beside: Self | None = None) -> dict[str, object]:
        """As an audit entry, a backup and an ETag spell it: a field that is newer than format 1 only if it is set.

        Beside another state of it, the groups and assignments that both have are left out.
        """
        if beside:
            same = {scope for scope, one in self.scopes.items() if one == beside.scopes.get(scope)}
            return self.without(same | {*beside.groups}).described()
        own = {found.name: getattr(self, found.name) for found in fields(self) if found.compare}
        own["scopes"] = {scope: one.described() for scope, one in self.scopes.items()}
        return {name: value for name, value in own.items() if value or marks_of(type(self))[name] is None}

    def _deadlines(self) -> Iterator[int]:
        return (one.until for one in self.scopes.values() if one.until is not None)


@dataclass(frozen=True)
class Group(Assignee):
    label: str
    least_format = 3
