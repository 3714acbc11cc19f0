"""Who goes next. Clients are threads, and a seed can decide how their calls interleave."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from types import SimpleNamespace
from unittest.mock import patch

from gatehouse.server.in_process import shared_reads
from tests.support.world import at_once

_STALLS, _LONGEST_STALL = 0.08, 150


class Seeded:
    """One thread runs at a time, and may lose its turn before and after each call to AWS.

    So a history does not depend on the machine's load, and a request can stall for as long as many others take.
    """

    def __init__(self, random):
        self._random, self._local = random, threading.local()
        self._batons, self._wakes, self._turn = {}, {}, 0

    def run(self, clients):
        self._batons = {number: threading.Semaphore(0) for number in range(len(clients))}
        self._wakes = dict.fromkeys(self._batons, 0)
        with _waiting_in_turn(self), ThreadPoolExecutor(len(clients)) as pool:
            running = [pool.submit(self._take_part, *numbered) for numbered in enumerate(clients)]
            self._hand_on()
        for client in running:
            client.result()

    def give_way(self):
        number = getattr(self._local, "number", None)
        if number is None:
            return
        if self._random.random() < _STALLS:
            self._wakes[number] = self._turn + self._random.randrange(_LONGEST_STALL)
        self._hand_on()
        self._batons[number].acquire()

    def _take_part(self, number, client):
        self._local.number = number
        self._batons[number].acquire()
        try:
            client()
        finally:
            del self._wakes[number]
            self._hand_on()

    def _hand_on(self):
        if self._wakes:
            self._turn = max(self._turn + 1, min(self._wakes.values()))
            awake = [number for number, wake in self._wakes.items() if wake <= self._turn]
            self._batons[self._random.choice(awake)].release()


class Free:
    """The operating system decides, and calls really overlap inside the emulator."""

    def __init__(self, _random):
        pass

    def run(self, clients):
        at_once(*clients)

    def give_way(self):
        pass


def _waiting_in_turn(turns):
    """Whoever waits for another's read must pass the turn on, or that read would never end."""

    class Lock:
        def __init__(self):
            self._lock = threading.Lock()

        def __enter__(self):
            while not self._lock.acquire(blocking=False):
                turns.give_way()

        def __exit__(self, *_):
            self._lock.release()

    class Shared(Future):
        def result(self):
            while not self.done():
                turns.give_way()
            return super().result()

    return patch.multiple(shared_reads, threading=SimpleNamespace(Lock=Lock), Future=Shared)
