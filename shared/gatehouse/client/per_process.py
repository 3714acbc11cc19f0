"""Sockets, locks and threads do not survive a fork, so each process gets its own."""

import os
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class PerProcess(Generic[T]):
    """Goes by the process id, because some servers fork without running Python's fork hooks."""

    def __init__(self, make: Callable[[], T], first: T | None = None) -> None:
        """`first` serves the process that is running now."""
        self._make = make
        # A child keeps what it inherited and never touches it: closing it could disturb the parent.
        self._values: dict[int, T] = {} if first is None else {os.getpid(): first}

    def get(self) -> T:
        value = self.existing()
        return self._values.setdefault(os.getpid(), self._make()) if value is None else value

    def existing(self) -> T | None:
        return self._values.get(os.getpid())
