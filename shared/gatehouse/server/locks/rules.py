"""What a lock is, when its lease counts, and what each step makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gatehouse.api.locks import Cause, State
from gatehouse.server.decisions.scopes import Placing
from gatehouse.server.settings import FENCE_JUMP, REMEMBERED_OVERRIDES


class Record(NamedTuple):
    tenant: str
    resource: str
    id: str


@dataclass(frozen=True, slots=True)
class StoredLease:
    holder: str
    name: str
    client_id: str
    locked_at: int
    heartbeat_at: int
    expires_at: int
    # The head's `undeleted_rev` when the lease was claimed.
    undeleted_rev: int = 0

    def belongs_to(self, holder: str, client_id: str | None) -> bool:
        return self.holder == holder and client_id in (None, self.client_id)


class Note(NamedTuple):
    """What an admin who ends a lease leaves for its holder."""

    holder: str
    admin: str
    name: str | None
    reason: str | None


@dataclass(frozen=True, slots=True)
class StoredLock:
    record: Record
    fence: int = 0
    # The newest lease, until it is given up or tidied away. It may have expired.
    lease: StoredLease | None = None
    retired: bool = False
    # How the newest lease ended, once it has.
    ended: Cause | None = None
    # By fence, the latest leases that an admin ended, so that their holders hear why even after new claims.
    overridden: Mapping[int, Cause] = field(default_factory=dict)
    # By fence, who ended those leases and why. Any may be missing.
    notes: Mapping[int, Note] = field(default_factory=dict)
    rev: int = 0
    # As the newest lease was claimed. It outlasts the lease, and `owner` is about that lease's holder.
    placing: Placing = Placing()  # noqa: RUF009 (it is frozen)

    @property
    def for_others(self) -> Placing:
        """Whether anyone but the holder owns the record is not known."""
        return replace(self.placing, owner=False)

    def active(self, now: int) -> StoredLease | None:
        return self.lease if self.lease and self.lease.expires_at > now else None

    def state(self, now: int) -> State:
        if self.retired:
            return State.RETIRED
        return State.HELD if self.active(now) else State.FREE

    def is_current(self, fence: int, holder: str | None, now: int, tab: str | None = None) -> bool:
        """Whether the lease with this fence is the active one and, where given, that holder's and that tab's."""
        lease = self.active(now)
        return lease is not None and self.fence == fence and lease.belongs_to(holder or lease.holder, tab)

    def yields_to(self, wanted: StoredLease, take_over: bool) -> bool:
        lease = self.active(wanted.locked_at)
        is_own_other_tab = lease and lease.holder == wanted.holder and lease.client_id != wanted.client_id
        return not self.retired and (lease is None or bool(take_over and is_own_other_tab))

    def why_lost(self, fence: int, now: int) -> Cause:
        if fence in self.overridden:
            return self.overridden[fence]
        if fence != self.fence or self.active(now):
            return Cause.TAKEN
        return self.ended or Cause.EXPIRED

    def note_for(self, fence: int, holder: str | None) -> Note | None:
        """A reason may be about the holder, so a colleague who sends their fence does not get it."""
        note = self.notes.get(fence)
        return note if note and holder in (None, note.holder) else None


def next_floor(floor: int, now: int) -> int:
    """Above every fence that any copy of the tenant has given, whatever was lost of its history.

    A floor is an instant. DynamoDB writes an item at most once a millisecond, so fences do not overtake the clock.
    """
    return max(now, floor + FENCE_JUMP)


def force_released(lock: StoredLock, now: int) -> StoredLock:
    """A lease that has run out is cleared too, or a heartbeat still on its way could bring it back."""
    if lock.active(now):
        return _overridden(lock, Cause.FORCE_RELEASED)
    return expired(lock) if lock.lease else lock


def force_claimed(lock: StoredLock, wanted: StoredLease, placing: Placing, now: int, floor: int) -> StoredLock:
    lock, lease = replace(lock, placing=placing), lock.active(now)
    if lease and lease.belongs_to(wanted.holder, wanted.client_id):
        # A slower clock must not take back time that was promised.
        expires_at = max(lease.expires_at, wanted.expires_at)
        return replace(lock, lease=replace(wanted, locked_at=lease.locked_at, expires_at=expires_at))
    vacated = _overridden(lock, Cause.FORCE_CLAIMED) if lease else lock
    return replace(vacated, fence=max(lock.fence, floor) + 1, lease=wanted, ended=None)


def noted(lock: StoredLock, fence: int, note: Note) -> StoredLock:
    notes = {**lock.notes, fence: note}
    return replace(lock, notes={ended: notes[ended] for ended in lock.overridden if ended in notes})


def retired(lock: StoredLock, now: int) -> StoredLock:
    return replace(force_released(lock, now), retired=True)


def restored(lock: StoredLock) -> StoredLock:
    return replace(lock, retired=False)


def expired(lock: StoredLock) -> StoredLock:
    return replace(lock, lease=None, ended=Cause.EXPIRED)


def since_undeletion(lock: StoredLock, undeleted_rev: int) -> StoredLock:
    """A lease ends when its tenant is deleted, and does not come back with it."""
    return expired(lock) if lock.lease and lock.lease.undeleted_rev < undeleted_rev else lock


def _overridden(lock: StoredLock, cause: Cause) -> StoredLock:
    remembered = sorted({**lock.overridden, lock.fence: cause}.items())[-REMEMBERED_OVERRIDES:]
    return replace(lock, lease=None, ended=cause, overridden=dict(remembered))
