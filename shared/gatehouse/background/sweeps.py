"""The loop that every schedule shares: visit what is due, for as long as there is time."""

import random
from collections.abc import Callable
from functools import partial

from gatehouse.errors import Unavailable
from gatehouse.runtime import Runtime
from gatehouse.storage import keys
from gatehouse.storage.keys import Due, Key
from gatehouse.storage.table import Stored
from gatehouse.storage.walk import walk
from gatehouse.telemetry import Metric, logger

# Given the item as it stands now, does what is due, if anything still is, and says whether it did.
Attend = Callable[[Runtime, Stored], bool]


def sweep(runtime: Runtime, kind: Due, attend: Attend, deadline: int) -> int:
    """How many items needed something done. Whatever fails or is not reached is still due next time."""
    spans = keys.due_by(kind, runtime.clock.now())
    # A backlog in one shard must not always starve the same others.
    random.shuffle(spans)
    done = 0
    for span in spans:
        for candidate in walk(runtime.table, span, batch=100):
            if runtime.clock.now() >= deadline:
                return done
            try:
                done += runtime.retrying(partial(_attend_current, runtime, candidate.key, attend))
            except Unavailable as fault:
                runtime.meter.count(Metric.UNAVAILABLE)
                logger.warning("left for the next sweep", kind=kind, cause=fault.cause)
            except Exception:  # noqa: BLE001 (one broken item must not hold up every item behind it)
                runtime.meter.count(Metric.INTERNAL_ERROR)
                logger.exception("unexpected error", kind=kind, partition=candidate.key.pk)
    return done


def _attend_current(runtime: Runtime, key: Key, attend: Attend) -> bool:
    current = runtime.table.get(key)
    return current is not None and attend(runtime, current)
