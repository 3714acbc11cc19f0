"""A clock that a test moves."""

import threading
from datetime import datetime, timedelta

from gatehouse.api.clock import SECOND, SystemClock, to_datetime


class MovableClock:
    """Starts at the real time, and does not follow it."""

    def __init__(self) -> None:
        self._now = SystemClock().now()
        self._turn = threading.Lock()

    def now(self) -> int:
        return self._now

    def sleep(self, seconds: float) -> None:
        """Nothing waits."""

    def advance(self, seconds: float = 0, **units: float) -> None:
        """The units are `timedelta`'s: minutes, hours, days and so on."""
        step = round(timedelta(seconds=seconds, **units).total_seconds() * SECOND)
        if step < 0:
            raise ValueError("The clock only moves forward.")
        with self._turn:
            self._now += step

    def in_(self, seconds: float = 0, **units: float) -> datetime:
        """That long from now, in UTC."""
        return to_datetime(self._now) + timedelta(seconds=seconds, **units)
