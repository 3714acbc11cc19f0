"""How a long step shows where it has got to."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

T = TypeVar("T")


class Track(Protocol):
    def __call__(self, items: Sequence[T], label: str, /) -> Iterable[T]: ...


def untracked(items: Sequence[T], _label: str) -> Iterable[T]:
    return items
