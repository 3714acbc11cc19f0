import time

from gatehouse.api.clock import rfc3339

START = 1_900_000_000_000


class FakeClock:
    """Moves only when told to. With `pauses`, a back-off really waits, which racing threads need."""

    def __init__(self, pauses=False):
        self._now = START
        self._pauses = pauses

    def now(self):
        return self._now

    def sleep(self, seconds):
        if self._pauses:
            time.sleep(min(seconds, 0.2))

    def advance(self, seconds=0, days=0):
        self._now += round((seconds + days * 86_400) * 1000)

    def in_(self, seconds=0, days=0):
        return rfc3339(self._now + round((seconds + days * 86_400) * 1000))
