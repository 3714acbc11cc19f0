"""Which period an instant is in, and whether an amount fits."""

from datetime import timedelta
from typing import NamedTuple

from gatehouse.api.clock import from_datetime, to_datetime
from gatehouse.api.enums import Period

STANDING = "STANDING"


class Window(NamedTuple):
    name: str
    ends_at: int | None


def window(per: Period | None, now: int) -> Window:
    if per is None:
        return Window(STANDING, None)
    today = to_datetime(now).replace(hour=0, minute=0, second=0, microsecond=0)
    if per is Period.DAY:
        return Window(f"{today:%Y-%m-%d}", from_datetime(today + timedelta(days=1)))
    return Window(f"{today:%Y-%m}", from_datetime((today.replace(day=1) + timedelta(days=31)).replace(day=1)))
