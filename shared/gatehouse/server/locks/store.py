"""A lock's item. It is never deleted, because it holds the fence.

Claim, heartbeat and release are one conditional UpdateItem each. Their expressions are written out, because
building them anew for each request would slow a claim by a tenth. Everything else swaps the whole item,
provided that its revision, which every write raises, has not moved.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict

from pydantic_core import to_json
from pynamodb.attributes import BooleanAttribute, JSONAttribute, NumberAttribute, UnicodeAttribute

from gatehouse.api.locks import Cause
from gatehouse.server.decisions.scopes import Placing
from gatehouse.server.locks.rules import Note, Record, StoredLease, StoredLock
from gatehouse.server.settings import LOCK_NOTES_BYTES
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.formats import FIRST
from gatehouse.server.storage.item import Item, placed_for, raw_listings
from gatehouse.server.storage.keys import Due, Listing
from gatehouse.server.storage.table import Stored, Table
from gatehouse.server.storage.writes import Write

_VACANT = "attribute_not_exists(expires_at) OR expires_at <= :now"
_FROM_BEFORE_UNDELETION = "attribute_not_exists(undeleted_rev) OR undeleted_rev < :undeleted_rev"
_OWN_OTHER_TAB = "holder = :holder AND client_id <> :client_id"
_THEIRS = "fence = :fence AND holder = :holder"
# A slow heartbeat must not take back time that a later one has promised.
_EXTENSIBLE = f"{_THEIRS} AND expires_at > :now AND expires_at <= :expires_at"

_BEGIN = (
    "SET #format = :format, holder = :holder, #name = :name, client_id = :client_id, locked_at = :now,"
    " heartbeat_at = :now, expires_at = :expires_at, i1pk = :i1pk, i1sk = :i1sk, i2pk = :i2pk, i2sk = :i2sk"
    ", undeleted_rev = :undeleted_rev, fence = if_not_exists(fence, :floor) + :one{} ADD rev :one"
)
_BEGIN_AT_ROOT = _BEGIN.format(" REMOVE ended, placing")
_BEGIN_PLACED = _BEGIN.format(", placing = :placing REMOVE ended")
_ABOVE_FLOOR = " AND (attribute_not_exists(fence) OR fence >= :floor)"
# An older release would judge such a lease at the root.
_PLACED_FORMAT = 3
_EXTEND = "SET heartbeat_at = :now, expires_at = :expires_at, i2sk = :due ADD rev :one"
_END = (
    "SET ended = :ended"
    " REMOVE holder, #name, client_id, locked_at, heartbeat_at, expires_at, undeleted_rev, i1pk, i1sk, i2pk, i2sk"
    " ADD rev :one"
)


class LockItem(Item):
    fence = NumberAttribute()
    holder = UnicodeAttribute(null=True)
    name = UnicodeAttribute(null=True)
    client_id = UnicodeAttribute(null=True)
    locked_at = NumberAttribute(null=True)
    heartbeat_at = NumberAttribute(null=True)
    expires_at = NumberAttribute(null=True)
    undeleted_rev = NumberAttribute(null=True)
    retired = BooleanAttribute(null=True)
    ended = UnicodeAttribute(null=True)
    overridden = JSONAttribute(null=True)
    # Apart from `overridden`, whose shape the first release must still be able to read.
    overriders = UnicodeAttribute(null=True)
    placing = UnicodeAttribute(null=True)


def read(table: Table, record: Record) -> StoredLock:
    return lock_or_free(record, table.get(keys.lock(*record)))


def lock_or_free(record: Record, stored: Stored | None) -> StoredLock:
    return lock_in(stored) if stored else StoredLock(record)


def lock_in(stored: Stored) -> StoredLock:
    holder, ended, overridden = stored.text("holder"), stored.text("ended"), stored.text("overridden")
    notes = stored.text("overriders")
    numbers = map(stored.number, ("locked_at", "heartbeat_at", "expires_at", "undeleted_rev"))
    return StoredLock(
        record=Record(*keys.record_in(stored.key)),
        fence=stored.number("fence"),
        lease=StoredLease(holder, stored.text("name"), stored.text("client_id"), *numbers) if holder else None,
        retired="retired" in stored.raw,
        ended=Cause(ended) if ended else None,
        overridden={int(fence): Cause(cause) for fence, cause in json.loads(overridden).items()} if overridden else {},
        notes={fence: Note(*note) for fence, *note in json.loads(notes)} if notes else {},
        rev=stored.rev,
        placing=_placing_in(stored),
    )


def begin(
    table: Table, record: Record, lease: StoredLease, placing: Placing, take_over: bool, floor: int
) -> tuple[bool, StoredLock]:
    """A new lease under the next fence, if no other is active."""
    vacant = f"{_VACANT} OR ({_OWN_OTHER_TAB})" if take_over else _VACANT
    if lease.undeleted_rev:
        vacant += f" OR {_FROM_BEFORE_UNDELETION}"
    placed, number = _stored_placing(placing, lease.holder)
    listings = placed_for(number, _listings(record, _due(record, lease.locked_at, lease.expires_at)))
    values: dict[str, str | int] = {
        **({"placing": placed} if placed else {}),
        "format": number,
        "holder": lease.holder,
        "name": lease.name,
        "client_id": lease.client_id,
        "now": lease.locked_at,
        "expires_at": lease.expires_at,
        "undeleted_rev": lease.undeleted_rev,
        "one": 1,
        "floor": floor,
        **{name: value["S"] for name, value in raw_listings(listings).items()},
    }
    change = _BEGIN_PLACED if placed else _BEGIN_AT_ROOT
    condition = f"attribute_not_exists(retired) AND ({vacant}){_ABOVE_FLOOR if floor else ''}"
    write = writes.spelled_update(keys.lock(*record), change, condition, values)
    # All that a granted claim does not know already is the fence, and a short reply is quicker to parse.
    applied, stored = table.update(lambda: write, returns="UPDATED_OLD")
    if applied and stored:
        return True, StoredLock(record, (stored.number("fence") or floor) + 1, lease, placing=placing)
    lock = lock_or_free(record, stored)
    if lock.fence < floor and lock.yields_to(lease, take_over):
        # An update cannot take the larger of two numbers, so a lock from before the floor takes one more write, once.
        lock = StoredLock(
            record, floor + 1, lease, overridden=lock.overridden, notes=lock.notes, rev=lock.rev, placing=placing
        )
        table.commit([swap(lock)])
        return True, lock
    return False, lock


def extend(
    table: Table, record: Record, fence: int, holder: str, tab: str | None, length: int
) -> tuple[bool, StoredLock]:
    def attempt() -> Write:
        # The clock is read for each attempt, so that a slow retry cannot revive a lease that has run out.
        now = table.clock.now()
        due = keys.sortable(_due(record, now, now + length))
        values: dict[str, str | int] = {"fence": fence, "now": now, "expires_at": now + length, "due": due}
        return _by_holder(record, _EXTEND, _EXTENSIBLE, holder, tab, values)

    applied, stored = table.update(attempt)
    return applied, lock_or_free(record, stored)


def end(table: Table, record: Record, fence: int, holder: str, tab: str | None) -> StoredLock:
    """Ends a lease that has run out too, or a heartbeat still on its way could bring it back."""
    write = _by_holder(record, _END, _THEIRS, holder, tab, {"fence": fence, "ended": Cause.RELEASED.value})
    return lock_or_free(record, table.update(lambda: write)[1])


def swap(lock: StoredLock) -> Write:
    """Store a lock that was derived from the revision that it carries."""
    placed, number = _stored_placing(lock.placing, lock.lease.holder if lock.lease else None)
    item = LockItem(
        *keys.lock(*lock.record),
        format=number,
        placing=placed,
        rev=lock.rev + 1,
        fence=lock.fence,
        retired=lock.retired or None,
        ended=lock.ended and lock.ended.value,
        overridden=dict(lock.overridden) or None,
        overriders=_packed(lock.notes) if lock.notes else None,
        **(asdict(lock.lease) if lock.lease else {}),
    )
    listings = placed_for(number, _listings(lock.record, lock.lease.expires_at)) if lock.lease else []
    return writes.put_raw(item.serialize() | raw_listings(listings), writes.unchanged(lock.rev))


def _stored_placing(placing: Placing, holder: str | None) -> tuple[str | None, int]:
    """The attribute and the item's format. It names the owner, since an older release's claim leaves it in place."""
    if not (placing.scopes or placing.owner):
        return None, FIRST
    stored = to_json([placing.scopes, holder if placing.owner else None, placing.as_of]).decode()
    return stored, _PLACED_FORMAT if placing.scopes else FIRST


def _placing_in(stored: Stored) -> Placing:
    if "placing" not in stored.raw:
        return Placing()
    scopes, owner, as_of = json.loads(stored.text("placing"))
    return Placing(tuple(scopes), owner == stored.text("holder"), as_of)


def _packed(notes: Mapping[int, Note]) -> str:
    """The newest note, and as many older ones as fit: every heartbeat pays for the size of the whole item."""
    rows = [(fence, *note) for fence, note in sorted(notes.items())]
    while True:
        packed = json.dumps(rows, ensure_ascii=False, separators=(",", ":"))
        if len(rows) == 1 or len(packed.encode()) <= LOCK_NOTES_BYTES:
            return packed
        del rows[0]


def _by_holder(
    record: Record, change: str, condition: str, holder: str, tab: str | None, more: Mapping[str, str | int]
) -> Write:
    values: dict[str, str | int] = {"holder": holder, "one": 1, **more}
    if tab is not None:
        condition, values["client_id"] = f"{condition} AND client_id = :client_id", tab
    return writes.spelled_update(keys.lock(*record), change, condition, values)


def _due(record: Record, now: int, expires_at: int) -> int:
    """A time in the lease's second half. The sweep never meets a lease that is kept alive, yet few heartbeats move it.

    Each move costs two index writes, so records take their steps at different moments.
    """
    step = (expires_at - now) // 2 or 1
    return expires_at - (expires_at + zlib.crc32(keys.lock(*record).pk.encode())) % step


def _listings(record: Record, due: int) -> list[Listing]:
    return [keys.lease_listing(*record), keys.due(Due.LEASE, keys.lock(*record), due)]
