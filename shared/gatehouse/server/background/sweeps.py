"""The loop that every schedule shares: visit what is due, for as long as there is time.

The shards of all duties wait in one line. A lane takes the first, visits a few of its items, and puts it at the back.
So no backlog holds up another, and a tenant's items, which share a shard, never race each other for its head.
"""

import random
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from gatehouse.api.errors import Unavailable
from gatehouse.server import settings
from gatehouse.server.logs import logger
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Due
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk
from gatehouse.server.telemetry import Metric


class Duty(NamedTuple):
    # Does what is due, and says for how many it did. They were read a while ago, so its writes must be conditional.
    attend: Callable[[Runtime, Sequence[Stored]], int]
    at_once: int = settings.SWEPT_AT_ONCE


def singly(attend: Callable[[Runtime, Stored], bool]) -> Duty:
    return Duty(lambda runtime, batch: attend(runtime, batch[0]), at_once=1)


def sweep(runtime: Runtime, duties: Mapping[Due, Duty], deadline: int) -> Counter[Due]:
    """How many items needed something done. Whatever fails or is not reached is still due next time."""
    now = runtime.clock.now()
    # However little time there is, it must not always go to the same shards.
    shards = random.sample(range(settings.SHARDS), settings.SHARDS)
    line = deque(_Shard(runtime, kind, duty, number, now) for number in shards for kind, duty in duties.items())

    def lane() -> Counter[Due]:
        done: Counter[Due] = Counter()
        while runtime.clock.now() < deadline:
            try:
                shard = line.popleft()
            except IndexError:
                break
            if batch := shard.next_batch():
                done[shard.kind] += shard.visit(batch)
                line.append(shard)
        return done

    if runtime.settings.sweep_lanes == 1:
        return lane()
    with ThreadPoolExecutor(runtime.settings.sweep_lanes) as pool:
        lanes = [pool.submit(copy_context().run, lane) for _ in range(runtime.settings.sweep_lanes)]
    return sum((ended.result() for ended in lanes), Counter())


class _Shard:
    """What is due of one kind in one shard. One lane has it at a time."""

    def __init__(self, runtime: Runtime, kind: Due, duty: Duty, number: int, now: int) -> None:
        self._runtime, self.kind, self._duty = runtime, kind, duty
        # Each format has spans of its own, and they take turns too.
        walks = (walk(runtime.table, span, settings.SWEEP_BATCH) for span in keys.due_in(kind, number, now))
        self._items = filter(None, chain.from_iterable(zip_longest(*walks)))
        self._singles: deque[Stored] = deque()

    def next_batch(self) -> list[Stored]:
        return [self._singles.popleft()] if self._singles else list(islice(self._items, self._duty.at_once))

    def visit(self, batch: list[Stored]) -> int:
        if len(batch) == 1:
            return self._visit_alone(batch[0])
        try:
            return self._duty.attend(self._runtime, batch)
        except Exception:  # noqa: BLE001 (whichever item was the cause is retried, or reported, by itself)
            self._singles.extend(batch)
            return 0

    def _visit_alone(self, stored: Stored) -> int:
        runtime, at_hand = self._runtime, [stored]

        def attempt() -> int:
            current = at_hand.pop() if at_hand else runtime.table.get(stored.key)
            return self._duty.attend(runtime, [current]) if current else 0

        try:
            return runtime.retrying(attempt)
        except Unavailable as fault:
            runtime.meter.count(Metric.UNAVAILABLE)
            logger.warning("left for the next sweep", kind=self.kind, cause=fault.cause)
        except Exception:  # noqa: BLE001 (one broken item must not hold up every item behind it)
            runtime.meter.count(Metric.INTERNAL_ERROR)
            logger.exception("unexpected error", kind=self.kind, partition=stored.key.pk)
        return 0
