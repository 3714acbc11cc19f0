"""Reading a thing that may not exist."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from gatehouse.client.errors import NotFound

P = ParamSpec("P")
T = TypeVar("T")


def find(read: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T | None:
    try:
        return read(*arguments, **named)
    except NotFound:
        return None
