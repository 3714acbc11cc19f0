"""A lock's item. It is never deleted, because it holds the fence.

Claim, heartbeat and release are one conditional UpdateItem each. Everything else swaps the whole item,
provided that its revision, which every write raises, has not moved.
"""

from pynamodb.attributes import BooleanAttribute, JSONAttribute, NumberAttribute, UnicodeAttribute
from pynamodb.expressions.condition import Condition
from pynamodb.expressions.operand import Path
from pynamodb.expressions.update import Action

from gatehouse.locks.rules import Cause, Lease, Lock, Record
from gatehouse.storage import keys, writes
from gatehouse.storage.item import FORMAT, Item, index_attributes, raw_listings
from gatehouse.storage.keys import Due, Index, Listing
from gatehouse.storage.table import Stored, Table
from gatehouse.storage.writes import Write

_LEASE = ("holder", "name", "client_id", "locked_at", "heartbeat_at", "expires_at")
_LISTED = (*index_attributes(Index.ONE), *index_attributes(Index.TWO))


class LockItem(Item):
    fence = NumberAttribute()
    holder = UnicodeAttribute(null=True)
    name = UnicodeAttribute(null=True)
    client_id = UnicodeAttribute(null=True)
    locked_at = NumberAttribute(null=True)
    heartbeat_at = NumberAttribute(null=True)
    expires_at = NumberAttribute(null=True)
    retired = BooleanAttribute(null=True)
    ended = UnicodeAttribute(null=True)
    overridden = JSONAttribute(null=True)


def read(table: Table, record: Record) -> Lock:
    return lock_or_free(record, table.get(keys.lock(*record)))


def lock_or_free(record: Record, stored: Stored | None) -> Lock:
    return lock_in(stored) if stored else Lock(record)


def lock_in(stored: Stored) -> Lock:
    item = LockItem.from_raw_data(stored.raw)
    return Lock(
        record=Record(*keys.record_in(stored.key)),
        fence=int(item.fence),
        lease=Lease(*(getattr(item, name) for name in _LEASE)) if item.holder else None,
        retired=bool(item.retired),
        ended=Cause(item.ended) if item.ended else None,
        overridden={int(fence): Cause(cause) for fence, cause in (item.overridden or {}).items()},
        rev=stored.rev,
    )


def begin(table: Table, record: Record, lease: Lease, take_over: bool) -> tuple[bool, Lock]:
    """A new lease under the next fence, if no other is active."""
    vacant = LockItem.expires_at.does_not_exist() | (LockItem.expires_at <= lease.locked_at)
    if take_over:
        vacant |= (LockItem.holder == lease.holder) & (LockItem.client_id != lease.client_id)
    actions: list[Action] = [
        LockItem.format.set(FORMAT),
        LockItem.fence.add(1),
        LockItem.ended.remove(),
        *(Path([name]).set(getattr(lease, name)) for name in _LEASE),
        *(Path([name]).set(value["S"]) for name, value in raw_listings(_listings(record, lease)).items()),
    ]
    return _update(table, record, actions, LockItem.retired.does_not_exist() & vacant)


def extend(
    table: Table, record: Record, fence: int, holder: str, client_id: str | None, now: int, expires_at: int
) -> tuple[bool, Lock]:
    """Touches no index: the sweep finds a renewed lease at its old due time, and re-arms it."""
    actions: list[Action] = [LockItem.heartbeat_at.set(now), LockItem.expires_at.set(expires_at)]
    return _update(table, record, actions, _held(fence, holder, client_id, now))


def end(table: Table, record: Record, fence: int, holder: str, client_id: str | None, now: int) -> tuple[bool, Lock]:
    actions: list[Action] = [Path([name]).remove() for name in (*_LEASE, *_LISTED)]
    actions.append(LockItem.ended.set(Cause.RELEASED.value))
    return _update(table, record, actions, _held(fence, holder, client_id, now))


def swap(lock: Lock) -> Write:
    """Store a lock that was derived from the revision that it carries."""
    item = LockItem(
        *keys.lock(*lock.record),
        format=FORMAT,
        rev=lock.rev + 1,
        fence=lock.fence,
        retired=lock.retired or None,
        ended=lock.ended and lock.ended.value,
        overridden=dict(lock.overridden) or None,
        **{name: getattr(lock.lease, name) for name in _LEASE if lock.lease},
    )
    listings = _listings(lock.record, lock.lease) if lock.lease else []
    return writes.put_raw(item.serialize() | raw_listings(listings), writes.unchanged(lock.rev))


def _held(fence: int, holder: str, client_id: str | None, now: int) -> Condition:
    held: Condition = (LockItem.fence == fence) & (LockItem.holder == holder) & (LockItem.expires_at > now)
    return held if client_id is None else held & (LockItem.client_id == client_id)


def _update(table: Table, record: Record, actions: list[Action], condition: Condition) -> tuple[bool, Lock]:
    applied, stored = table.update(writes.update(keys.lock(*record), [*actions, LockItem.rev.add(1)], condition))
    return applied, lock_or_free(record, stored)


def _listings(record: Record, lease: Lease) -> list[Listing]:
    return [keys.lease_listing(*record), keys.due(Due.LEASE, keys.lock(*record), lease.expires_at)]
