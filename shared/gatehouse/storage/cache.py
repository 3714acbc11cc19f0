"""A bounded in-process cache for values whose keys carry their version, so that none is ever stale."""

from collections.abc import Callable, Hashable
from typing import Any

# Roughly what an entry costs beyond the document that it was made from.
_OVERHEAD_BYTES = 200


class Cache:
    """Starts afresh when full. Entries refer to one another, so evicting some would free nothing."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._used = 0
        self._entries: dict[Hashable, Any] = {}
        self.get: Callable[[Hashable], Any] = self._entries.get

    def put(self, key: Hashable, value: object, size: int = 0) -> None:
        size += _OVERHEAD_BYTES
        if self._used + size > self._capacity:
            self._entries.clear()
            self._used = 0
        self._entries[key] = value
        self._used += size
