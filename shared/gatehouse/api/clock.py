"""Time is passed in. Inside Gatehouse an instant is a count of milliseconds since the epoch."""

import time
from datetime import UTC, datetime, timedelta
from typing import Protocol

SECOND = 1_000
DAY = 86_400 * SECOND

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
LAST_INSTANT = (datetime.max.replace(tzinfo=UTC) - _EPOCH) // _MILLISECOND


class Clock(Protocol):
    def now(self) -> int: ...

    def sleep(self, seconds: float) -> None: ...


class SystemClock:
    def now(self) -> int:
        return time.time_ns() // 1_000_000

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


def to_datetime(instant: int) -> datetime:
    return _EPOCH + instant * _MILLISECOND


def from_datetime(moment: datetime) -> int:
    return (moment - _EPOCH) // _MILLISECOND


def rfc3339(instant: int) -> str:
    return to_datetime(instant).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def rfc3339_or_none(instant: int | None) -> str | None:
    return None if instant is None else rfc3339(instant)


def ttl_after(instant: int, days: int) -> int | None:
    """In seconds, as DynamoDB wants it. What is kept for 0 days is kept for ever."""
    return (instant + days * DAY) // SECOND if days else None
