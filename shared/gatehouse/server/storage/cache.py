"""A bounded in-process cache for values whose keys carry their version, so that none is ever stale."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, Generic, TypeVar

T = TypeVar("T")

# Roughly what an entry costs beyond the document that it was made from.
_OVERHEAD_BYTES = 200


class Cache:
    """Starts afresh when full. Entries refer to one another, so evicting some would free nothing.

    Another thread can empty it at any moment, so whoever fills it goes on with what they put, never with a `get`.
    """

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._used = 0
        self._entries: dict[Hashable, Any] = {}
        self._turn = Lock()
        self.get: Callable[[Hashable], Any] = self._entries.get

    def put(self, key: Hashable, value: object, size: int = 0) -> None:
        size += _OVERHEAD_BYTES
        with self._turn:
            if self._used + size > self._capacity:
                self._entries.clear()
                self._used = 0
            self._entries[key] = value
            self._used += size


class lazy(Generic[T]):
    """`cached_property` for a read. Python 3.11's has one lock for all instances: a slow read would stop them all."""

    def __init__(self, read: Callable[[Any], T]) -> None:
        self._read = read

    def __get__(self, instance: object, _owner: type | None = None) -> T:
        value: T = instance.__dict__.setdefault(self._read.__name__, self._read(instance))
        return value
