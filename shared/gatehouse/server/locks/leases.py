"""An editor's side of a lock: claim, heartbeat, release and verify."""

from dataclasses import replace

from gatehouse.api.clock import SECOND
from gatehouse.api.errors import Invalid
from gatehouse.api.grants import EDIT, VIEW
from gatehouse.api.locks import Claim, Fenced, LockReply, Target, Verify
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.scopes import Placing, preferring
from gatehouse.server.locks import replies, store
from gatehouse.server.locks.rules import Record, StoredLease, StoredLock, since_undeletion
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.telemetry import Metric


def claim(visit: Visit, sent: Claim, said: Placing | None = None) -> LockReply:
    """`said` is what a backend says of the record."""
    visit.require(sent.resource, EDIT, said)
    wanted, placing = new_lease(visit, sent.client_id), visit.keeping(said)
    table, now, floor = visit.runtime.table, wanted.locked_at, visit.view.head.fence_floor
    granted, lock = store.begin(table, record_of(visit, sent), wanted, placing, sent.take_over, floor)
    if not granted and lock.lease and lock.lease.belongs_to(wanted.holder, wanted.client_id):
        # The same tab again, or our own first attempt whose reply was lost: one lease, one fence.
        if said is None:
            visit.require(sent.resource, EDIT, lock.placing)
        elif visit.view.place(lock.placing) != visit.view.place(placing):
            table.commit([store.swap(replace(lock, placing=placing))])
        granted, lock, now = _extend(visit, sent, lock.fence)
        if not granted:
            raise LostRace
    lock = lock if said and said.scopes else as_seen(visit, lock)
    replies.refuse_if_retired(lock, now)
    visit.runtime.meter.count(Metric.LOCK_GRANTED if granted else Metric.LOCK_REFUSED)
    if not granted:
        raise replies.held(lock, now)
    return replies.describe(lock, now)


def heartbeat(visit: Visit, sent: Fenced) -> LockReply:
    at_root = visit.view.decide(visit.actor.subject, sent.resource, EDIT)
    # Only in these cases can the lease's own placing give another answer, so only then is it read.
    if visit.view.head.scope_version or at_root.cause:
        _require_edit(visit, read(visit, record_of(visit, sent)), sent.fence)
    else:
        denials.enforce(at_root)
    extended, lock, now = _extend(visit, sent, sent.fence)
    return _reply(visit, lock, sent.fence, visit.actor.subject, extended, now)


def release(visit: Visit, sent: Fenced) -> LockReply:
    lock = store.end(visit.runtime.table, record_of(visit, sent), sent.fence, visit.actor.subject, sent.client_id)
    lock, now = counted(visit, lock), visit.runtime.clock.now()
    return _reply(visit, lock, sent.fence, visit.actor.subject, lock.active(now) is None, now)


def verify(visit: Visit, sent: Verify, said: Placing | None = None) -> LockReply:
    """A lease is no permission: its holder is authorized again."""
    caller = None if visit.actor.is_service else visit.actor.subject
    if caller and sent.user not in (None, caller):
        raise Invalid("user", "must be yourself.", "debes ser tú.")
    lock = read(visit, record_of(visit, sent))
    now = visit.runtime.clock.now()
    lease = lock.lease if lock.is_current(sent.fence, caller or sent.user, now, sent.client_id) else None
    placing = preferring(said, lock.placing)
    if lease and not (decision := visit.view.decide(lease.holder, sent.resource, EDIT, placing)).allowed:
        visit.runtime.meter.count(Metric.LOCK_LOST)
        raise replies.revoked(lock, visit.as_told(decision), now)
    if caller and not lease:
        denials.enforce(visit.somewhere(sent.resource, EDIT))
    return _reply(visit, lock, sent.fence, caller or sent.user, lease is not None, now)


def may_see(visit: Visit, lock: StoredLock) -> bool:
    """Whoever may view the record, or may override its lock."""
    if not visit.is_plain_member:
        return True
    placing = lock.placing if lock.lease and lock.lease.holder == visit.actor.subject else lock.for_others
    return visit.allows(lock.record.resource, VIEW, placing) or visit.administers(placing)


def as_seen(visit: Visit, lock: StoredLock) -> StoredLock:
    """A refusal does not tell someone outside a scope who is working in it."""
    if lock.lease and lock.placing.scopes and lock.lease.holder != visit.actor.subject and not may_see(visit, lock):
        return replace(lock, lease=replace(lock.lease, holder="", name=""))
    return lock


def read(visit: Visit, record: Record) -> StoredLock:
    return counted(visit, store.read(visit.runtime.table, record))


def counted(visit: Visit, lock: StoredLock) -> StoredLock:
    return since_undeletion(lock, visit.view.head.undeleted_rev)


def record_of(visit: Visit, sent: Target) -> Record:
    return Record(visit.tenant, sent.resource, sent.record)


def new_lease(visit: Visit, client_id: str) -> StoredLease:
    user, now = visit.actor.subject, visit.runtime.clock.now()
    subject = visit.view.subject(user)
    name = subject.name if subject and subject.name else user
    expires_at = now + visit.runtime.settings.lease_seconds * SECOND
    return StoredLease(user, name, client_id, now, now, expires_at, visit.view.head.undeleted_rev)


def _require_edit(visit: Visit, lock: StoredLock, fence: int) -> None:
    """Whoever does not have the lease is left to hear how they lost it, if they may edit anything."""
    if lock.lease and lock.fence == fence and lock.lease.holder == visit.actor.subject:
        visit.require(lock.record.resource, EDIT, lock.placing)
    else:
        denials.enforce(visit.somewhere(lock.record.resource, EDIT))


def _extend(visit: Visit, sent: Claim | Fenced, fence: int) -> tuple[bool, StoredLock, int]:
    """Whether the caller holds the lease, the lock, and the instant at which to describe it."""
    runtime, record = visit.runtime, record_of(visit, sent)
    length = runtime.settings.lease_seconds * SECOND
    extended, lock = store.extend(runtime.table, record, fence, visit.actor.subject, sent.client_id, length)
    lock = counted(visit, lock)
    now = lock.lease.heartbeat_at if extended and lock.lease else runtime.clock.now()
    # A refused update is still a success if a later heartbeat has extended the lease further.
    return lock.is_current(fence, visit.actor.subject, now, sent.client_id), lock, now


def _reply(visit: Visit, lock: StoredLock, fence: int, holder: str | None, succeeded: bool, now: int) -> LockReply:
    replies.refuse_if_retired(lock, now)
    if not succeeded:
        visit.runtime.meter.count(Metric.LOCK_LOST)
        raise replies.lost(as_seen(visit, lock), fence, holder, now)
    return replies.describe(lock, now)
