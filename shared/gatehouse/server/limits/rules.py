"""Which period an instant is in."""

from calendar import monthrange
from datetime import datetime, timedelta
from typing import NamedTuple

from gatehouse.api.clock import from_datetime, to_datetime
from gatehouse.api.enums import Period

STANDING = "STANDING"


class Window(NamedTuple):
    name: str
    ends_at: int | None
    starts_at: int = 0


def window(per: Period | None, now: int, anchor: int | None = None) -> Window:
    """Months start on the anchor's day, or on the last day of a month that is too short to have it."""
    if per is None:
        return Window(STANDING, None)
    today = to_datetime(now).replace(hour=0, minute=0, second=0, microsecond=0)
    if per is Period.DAY:
        return Window(f"{today:%Y-%m-%d}", from_datetime(today + timedelta(days=1)), from_datetime(today))
    day = 1 if anchor is None else to_datetime(anchor).day
    begun = 0 if _billing_day(today, 0, day) <= today else -1
    start, end = _billing_day(today, begun, day), _billing_day(today, begun + 1, day)
    name = f"{start:%Y-%m}" if day == 1 else f"{start:%Y-%m}@{start.day}"
    return Window(name, from_datetime(end), from_datetime(start))


def _billing_day(today: datetime, months_on: int, day: int) -> datetime:
    year, month = divmod(today.year * 12 + today.month - 1 + months_on, 12)
    return today.replace(year=year, month=month + 1, day=min(day, monthrange(year, month + 1)[1]))
