"""Clocks that differ: each function, on each client's thread, is ahead of the system's by an amount of its own."""

import threading

from tests.support.system import System


class SkewedSystem(System):
    def __init__(self, emulator, random, skew):
        """No two clocks differ by more than `skew` milliseconds."""
        super().__init__(emulator)
        self._random, self._skew = random, skew

    def go_cold_here(self):
        """This client's next check meets a new process."""
        self._runtimes.pop(("check", threading.get_ident()), None)

    def runtime(self, function):
        runtime = super().runtime(function)
        if self._skew and runtime.clock is self.clock:
            lead = self._random.choice([0, self._skew, self._random.randrange(self._skew)])
            runtime.clock = runtime.table.clock = _Ahead(self.clock, lead)
        return runtime


class _Ahead:
    def __init__(self, clock, lead):
        self._clock, self._lead, self.sleep = clock, lead, clock.sleep

    def now(self):
        return self._clock.now() + self._lead
