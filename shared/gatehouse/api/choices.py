"""Enums that refuse an unknown value in a request, and keep it in a reply that the SDK reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum
from typing import Any, Self

_reading_a_reply = ContextVar("reading_a_reply", default=False)


class Choice(StrEnum):
    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        if not (isinstance(value, str) and _reading_a_reply.get()):
            return None
        unknown = str.__new__(cls, value)
        unknown._name_ = unknown._value_ = value
        return unknown

    def __reduce_ex__(self, _protocol: Any) -> tuple[Any, ...]:
        """An unknown value is pickled as its text."""
        return type(self) if self._name_ in type(self).__members__ else str, (self._value_,)


@contextmanager
def accepting_unknown() -> Iterator[None]:
    outer = _reading_a_reply.set(True)
    try:
        yield
    finally:
        _reading_a_reply.reset(outer)
