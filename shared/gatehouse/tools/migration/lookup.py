"""Reading a thing that may not exist."""

from collections.abc import Callable, Iterator
from typing import ParamSpec, TypeVar

from gatehouse.client.errors import NotFound

P = ParamSpec("P")
T = TypeVar("T")


def find(read: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T | None:
    try:
        return read(*arguments, **named)
    except NotFound:
        return None


def all_or_empty(listing: Iterator[T]) -> list[T]:
    """Empty if there is no such tenant, or if the stack is too old to have the route."""
    try:
        return list(listing)
    except NotFound:
        return []
