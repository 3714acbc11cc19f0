"""Which period an instant is in, and whether an amount fits."""

from datetime import timedelta
from typing import NamedTuple

from gatehouse.access.values import Period
from gatehouse.clock import from_datetime, to_datetime
from gatehouse.schema.models import Timestamp, Value

STANDING = "STANDING"


class Window(NamedTuple):
    name: str
    ends_at: int | None


class Usage(Value):
    limit: str
    used: int
    max: int | None
    resets_at: Timestamp | None

    def admits(self, amount: int) -> bool:
        return amount <= 0 or self.max is None or self.used + amount <= self.max

    def moved(self, amount: int) -> "Usage":
        """Giving back stops at nothing."""
        return self.model_copy(update={"used": max(self.used + amount, 0)})


def window(per: Period | None, now: int) -> Window:
    if per is None:
        return Window(STANDING, None)
    today = to_datetime(now).replace(hour=0, minute=0, second=0, microsecond=0)
    if per is Period.DAY:
        return Window(f"{today:%Y-%m-%d}", from_datetime(today + timedelta(days=1)))
    return Window(f"{today:%Y-%m}", from_datetime((today.replace(day=1) + timedelta(days=31)).replace(day=1)))
