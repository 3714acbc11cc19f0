"""Working through many tenants: a few at a time, and showing how far it has got."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Track(Protocol):
    def __call__(self, items: Sequence[T], label: str, /) -> Iterable[T]: ...


def untracked(items: Sequence[T], _label: str) -> Iterable[T]:
    return items


@dataclass(frozen=True, slots=True)
class Pace:
    jobs: int
    track: Track

    def each(self, step: Callable[[T], R], items: Sequence[T], label: str) -> list[R]:
        """The results in order. After an error or an interrupt, only the steps under way are finished."""
        pool = ThreadPoolExecutor(self.jobs)
        try:
            return [future.result() for future in self.track([pool.submit(step, item) for item in items], label)]
        finally:
            pool.shutdown(cancel_futures=True)
