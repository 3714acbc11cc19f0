"""What a dump and a load share: they are long, so they say how far they are, and outlast a lost reply."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from gatehouse.client.errors import NoAnswer

T = TypeVar("T")

# The step, how much of it is done, and of how much.
Report = Callable[[str, int, int | None], None]

_ATTEMPTS = 3


def patiently(request: Callable[[], T]) -> T:
    """For a POST that acts once however often it is sent."""
    for _ in range(_ATTEMPTS - 1):
        with suppress(NoAnswer):
            return request()
    return request()
