"""A tenant's scopes, from the cache where it has them.

A check reads only the scopes on its way up, and a filter reads them all. Each change is also written to a log, from
which a process brings what it has up to date. So making a scope costs the same however many there are.
"""

import json
from collections.abc import Callable, Iterable, Mapping

from gatehouse.server import settings
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import read_kept_head
from gatehouse.server.decisions.scopes import Path, Place, Placing, Scope, ScopeTree
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Key
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk

_NO_SCOPES = ScopeTree(0, is_whole=True)


class ScopeReader:
    """`read` gives items as they were when the head was read."""

    def __init__(self, runtime: Runtime, head: Head, read: Callable[[Iterable[Key]], Mapping[Key, Stored]]) -> None:
        self._runtime, self._head, self._read = runtime, head, read
        self._key = ("scopes", head.id)

    def place(self, placing: Placing) -> Place:
        return self.known_place(placing) or self.with_paths_of(placing.scopes).place(placing)

    def known_place(self, placing: Placing) -> Place | None:
        """None if it cannot be told without a read."""
        tree = self.known_tree()
        try:
            return tree.place(placing) if tree else None
        except KeyError:
            return None

    def known_tree(self) -> ScopeTree | None:
        tree: ScopeTree | None = self._runtime.cache.get(self._key) if self._head.scope_version else _NO_SCOPES
        return tree if tree and tree.version == self._head.scope_version else None

    def path(self, name: str) -> Path | None:
        return self.with_paths_of([name]).path(name)

    def find(self, names: Iterable[str]) -> dict[str, Scope]:
        """Those that are registered."""
        names = set(names)
        tree = self._current() if names else _NO_SCOPES
        self._fill(tree, set() if tree.is_whole else {name for name in names if name not in tree.nodes})
        return {name: scope for name in names if (scope := tree.nodes.get(name))}

    def with_paths_of(self, names: Iterable[str]) -> ScopeTree:
        """One read for each level that is missing."""
        unread = set(names)
        tree = self._current() if unread else ScopeTree(self._head.scope_version)
        while unread := {gap for name in unread if (gap := _first_gap(tree, name))}:
            self._fill(tree, unread)
        return tree

    def whole(self) -> ScopeTree:
        tree = self._current()
        if tree.is_whole:
            return tree
        found = (Scope(**json.loads(stored.doc)) for stored in walk(self._runtime.table, keys.scopes(self._head.id)))
        read = ScopeTree(tree.version, {scope.id: scope for scope in found}, is_whole=True)
        # What changed during the reading is laid over it, so that a busy tenant's tree is read only once.
        latest = read_kept_head(self._runtime, self._head.id)
        caught_up = latest and self._caught_up(read, latest.scope_version)
        if caught_up:
            self._keep(caught_up, len(caught_up.nodes))
        if not caught_up or caught_up.version != tree.version:
            raise LostRace
        return caught_up

    def _current(self) -> ScopeTree:
        if known := self.known_tree():
            return known
        version, cached = self._head.scope_version, self._runtime.cache.get(self._key)
        if cached and cached.version > version:
            # Another thread has seen a later head, and the cache stays with it.
            return ScopeTree(version)
        tree = (cached and self._caught_up(cached, version)) or ScopeTree(version)
        self._keep(tree, max(len(tree.nodes) - len(cached.nodes), 0) if cached else 0)
        return tree

    def _caught_up(self, tree: ScopeTree, version: int) -> ScopeTree | None:
        """None if the log no longer has every change, or has too many."""
        if version - tree.version > settings.SCOPE_LOG_ENTRIES:
            return None
        wanted = [keys.scope_log(self._head.id, number) for number in range(tree.version + 1, version + 1)]
        entries = self._runtime.table.get_many(wanted)
        return tree.after(_changes_in(entries[key]) for key in wanted) if len(entries) == len(wanted) else None

    def _fill(self, tree: ScopeTree, names: set[str]) -> None:
        if names:
            span = keys.scopes(self._head.id)
            found = [Scope(**json.loads(stored.doc)) for stored in self._read(map(span.key, names)).values()]
            tree.nodes.update(dict.fromkeys(names) | {scope.id: scope for scope in found})
            if self._runtime.cache.get(self._key) is tree:
                self._keep(tree, len(names))

    def _keep(self, tree: ScopeTree, added: int) -> None:
        """It takes the place of the tenant's last tree, so only what it adds counts against the cache."""
        self._runtime.cache.put(self._key, tree, settings.SCOPE_BYTES * added)


def _first_gap(tree: ScopeTree, name: str) -> str | None:
    try:
        tree.path(name)
    except KeyError as gap:
        return str(gap.args[0])
    return None


def _changes_in(entry: Stored) -> dict[str, Scope | None]:
    return {name: values and Scope(**values) for name, values in json.loads(entry.doc).items()}
