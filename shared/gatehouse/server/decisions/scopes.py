"""Scopes, and where among them a record is."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from gatehouse.api.grants import ROOT


@dataclass(frozen=True, slots=True)
class Scope:
    id: str
    parent: str
    private: bool
    label: str | None = None
    # The revisions that made it, and that last changed it.
    born: int = field(default=0, compare=False)
    stamp: int = field(default=0, compare=False)
    # An admin of its parent chose its id, and the host has not shown that it means the same scope.
    by_member: bool = False

    def described(self) -> dict[str, object]:
        return {"parent": self.parent, "private": self.private, "label": self.label}


# A scope, then each one above it. The root's path is empty.
Path = tuple[Scope, ...]


@dataclass(frozen=True, slots=True)
class Placing:
    """What the host says of a record: its scopes, and whether the user is among its owners."""

    scopes: tuple[str, ...] = ()
    owner: bool = False
    # The revision at which it was said, if a lease or a run keeps it. A scope that was made later is another one.
    as_of: int = field(default=0, compare=False)


def preferring(said: Placing | None, kept: Placing) -> Placing:
    """What the host says now, and the scopes that were kept if it names none."""
    if said is None:
        return kept
    return said if said.scopes else replace(kept, owner=said.owner)


class Place(NamedTuple):
    """A placing, looked up. It has a path for each of its scopes that is registered."""

    paths: tuple[Path, ...]
    owner: bool = False


AT_ROOT = Place(((),))
# An open scope in which nobody has an assignment: there the roles at the root decide, for every resource.
IN_ANY_OPEN_SCOPE = Place(((Scope("", ROOT, private=False),),))
# And a private one, where only those of them that are `everywhere` do.
IN_ANY_PRIVATE_SCOPE: Path = (Scope("", ROOT, private=True),)


@dataclass
class ScopeTree:
    """A tenant's scopes at one version. Unless it is whole, it has only those that were asked for."""

    version: int
    # None for an id that is known not to be registered.
    nodes: dict[str, Scope | None] = field(default_factory=dict)
    is_whole: bool = False

    def path(self, name: str) -> Path | None:
        """None if it is not registered. Raises KeyError with the first scope on the way that has not been read."""
        found = []
        while name != ROOT:
            scope = self.nodes.get(name) if self.is_whole else self.nodes[name]
            if scope is None:
                return None
            found.append(scope)
            name = scope.parent
        return tuple(found)

    def place(self, placing: Placing) -> Place:
        paths = [path for name in placing.scopes or (ROOT,) if (path := self.path(name)) is not None]
        if placing.as_of:
            paths = [path for path in paths if not path or path[0].born <= placing.as_of]
        return Place(tuple(paths), placing.owner)

    def copy(self) -> "ScopeTree":
        return ScopeTree(self.version, self.nodes.copy(), self.is_whole)

    def after(self, changes: Iterable[Mapping[str, Scope | None]]) -> "ScopeTree":
        """Each of the changes makes a version."""
        tree = self.copy()
        for change in changes:
            tree.nodes.update(change)
            tree.version += 1
        return tree

    @cached_property
    def scopes(self) -> Mapping[str, Scope]:
        assert self.is_whole
        return {name: scope for name, scope in self.nodes.items() if scope}

    def reached_from(self, names: Iterable[str]) -> set[str]:
        """These, and the scopes that a role in one of them flows down to."""
        flows = self._flows
        return set[str]().union(*(flows[name] for name in names))

    def in_order(self, names: Container[str]) -> list[str]:
        return [name for name in self._ordered if name in names]

    def height(self, name: str) -> int:
        """The levels from it down, as far as this tree has them."""
        levels, level = 0, {name}
        while level:
            levels += 1
            level = {scope.id for scope in [*self.nodes.values()] if scope and scope.parent in level}
        return levels

    @cached_property
    def _ordered(self) -> list[str]:
        return sorted([ROOT, *self.scopes])

    @cached_property
    def _flows(self) -> Mapping[str, set[str]]:
        flows = {name: {name} for name in (ROOT, *self.scopes)}
        for name, scope in self.scopes.items():
            above: Scope | None = scope
            while above and not above.private:
                flows[above.parent].add(name)
                above = self.scopes.get(above.parent)
        return flows
