"""A small item that is written before anything that may be left over, and that brings the sweep to look at it."""

import json
from dataclasses import dataclass
from typing import Self

from gatehouse.server import settings
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.keys import Due, Key
from gatehouse.server.storage.writes import Write


@dataclass(frozen=True, slots=True)
class Reminder:
    # The sort key of the item that may refer to it. The partition is the reminder's own.
    owner: str
    since: int
    # As the owner names them. None stands for the sets of grants that a tenant's roles refer to.
    parts: str | None = None

    @classmethod
    def from_json(cls, data: bytes) -> Self:
        return cls(**json.loads(data))

    def write(self, key: Key, now: int, ttl: int | None = None, read_rev: int = 0) -> Write:
        """The longer something has been in use, the less often it is looked at."""
        wait = min(max(now - self.since, settings.LEFTOVER_MILLISECONDS), settings.LONGEST_LEFTOVER_MILLISECONDS)
        listings = [keys.due(Due.LEFTOVER, key, now + wait)]
        as_read = writes.unchanged(read_rev) if read_rev else None
        return writes.put(key, self, rev=read_rev + 1, listings=listings, ttl=ttl, condition=as_read)
