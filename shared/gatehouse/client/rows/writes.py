"""How an application says, for either ORM, that a write needs no permission."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_unchecked = ContextVar("gatehouse_unchecked", default=False)


@contextmanager
def setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def unchecked() -> Iterator[None]:
    """Writes in this block are the application's own, such as a counter's, and need no permission."""
    with setting(_unchecked, True):
        yield


def are_checked() -> bool:
    return not _unchecked.get()
