"""The history of one thing in a tenant's trail, which has an index of its own.

Older releases do not list their entries there. The tenant's head shows whether one of them has changed the tenant, and
the index is then left aside until the sweep has backfilled it. Reading a history is what asks for that.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Unavailable
from gatehouse.server import settings
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.item import digest
from gatehouse.server.storage.keys import Due, Index, Listing, Span
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored, chunks
from gatehouse.server.storage.walk import Position, steps
from gatehouse.server.storage.writes import Write

# Entries of these kinds can be written without the head, so nothing would show that an older release had written one.
_UNLISTED = (Entity.RUN, Entity.LOCK, Entity.PLAN)
_RUN_OR_LOCK = re.compile(r"[0-9a-f]{32}(-\d+)?|[^/:]+/.*", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Backfill:
    tenant: str
    # It lists the entries of all revisions before this one.
    until_rev: int
    position: Position | None = None
    done_at: int | None = None

    def write(self, read_rev: int) -> Write:
        key = keys.audit_backfill(self.tenant)
        return writes.replace(key, self, read_rev, [] if self.done_at else [keys.due(Due.BACKFILL, key, 0)])


def listings_for(tenant: str | None, entity: str, entity_id: str, entry_id: str) -> list[Listing]:
    return [span_of(tenant, entity_id).listing(entry_id)] if tenant and entity not in _UNLISTED else []


def shortcut(runtime: Runtime, tenant: str, unbroken_from: int, entity: Entity | None, entity_id: str) -> Span | None:
    """None if it may lack an entry. `unbroken_from` is the head's."""
    unlisted = entity in _UNLISTED if entity else _may_be_unlisted(runtime, entity_id)
    if unlisted or not (unbroken_from == 1 or _is_backfilled(runtime, tenant, unbroken_from)):
        return None
    return span_of(tenant, entity_id)


def backfill(runtime: Runtime, stored: Stored) -> bool:
    """The sweep's next step. A long trail takes several, so that the others in its shard do not wait for it."""
    table, state = runtime.table, _backfill_in(stored)
    if state.done_at:
        return False
    walked = list(islice(steps(table, keys.audit(state.tenant), state.position), settings.BACKFILLED_AT_ONCE))
    missing = [write for step in walked if step.item for write in _relisted(state.tenant, step.item)]
    for batch in chunks(missing, settings.TRANSACTION_ITEMS):
        table.commit(batch)
    if len(walked) < settings.BACKFILLED_AT_ONCE:
        table.apply(replace(state, position=None, done_at=runtime.clock.now()).write(stored.rev))
    else:
        table.apply(replace(state, position=walked[-1].position).write(stored.rev))
    return True


def _is_backfilled(runtime: Runtime, tenant: str, until_rev: int) -> bool:
    """Asks for a backfill if none reaches so far."""
    stored = runtime.table.get(keys.audit_backfill(tenant))
    if stored and (state := _backfill_in(stored)).until_rev >= until_rev:
        return state.done_at is not None and runtime.clock.now() >= state.done_at + settings.INDEX_LAG_MILLISECONDS
    # The answer does not depend on it, and the next reader asks again.
    with suppress(LostRace, Unavailable):
        runtime.table.apply(Backfill(tenant, until_rev).write(stored.rev if stored else 0))
    return False


def _may_be_unlisted(runtime: Runtime, entity_id: str) -> bool:
    """By the shape of a run's or a lock's id, or by the plan's item, which even a deleted one keeps."""
    if _RUN_OR_LOCK.fullmatch(entity_id):
        return True
    return entity_id.isascii() and runtime.table.get(keys.PLANS.key(entity_id)) is not None


def _relisted(tenant: str, stored: Stored) -> list[Write]:
    entry = json.loads(stored.doc)
    wanted = listings_for(tenant, entry["entity"], entry["entity_id"], entry["id"])
    return [] if all(map(stored.is_listed, wanted)) else [writes.relist(stored.raw, wanted)]


def _backfill_in(stored: Stored) -> Backfill:
    return Backfill(**json.loads(stored.doc))


def span_of(tenant: str, entity_id: str) -> Span:
    """An id may be too long for a key."""
    return keys.audit_by(Index.FOUR, tenant, digest(entity_id.encode())[:16])
