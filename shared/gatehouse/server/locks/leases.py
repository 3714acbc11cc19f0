"""An editor's side of a lock: claim, heartbeat, release and verify."""

from gatehouse.api.clock import SECOND
from gatehouse.api.errors import Invalid
from gatehouse.api.grants import EDIT
from gatehouse.api.locks import Claim, Fenced, LockReply, Target, Verify
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.locks import replies, store
from gatehouse.server.locks.rules import Record, StoredLease, StoredLock
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.telemetry import Metric


def claim(visit: Visit, sent: Claim) -> LockReply:
    visit.require(sent.resource, EDIT)
    wanted = new_lease(visit, sent.client_id)
    now = wanted.locked_at
    granted, lock = store.begin(visit.runtime.table, record_of(visit, sent), wanted, sent.take_over)
    if not granted and lock.lease and lock.lease.belongs_to(wanted.holder, wanted.client_id):
        # The same tab again, or our own first attempt whose reply was lost: one lease, one fence.
        granted, lock, now = _extend(visit, sent, lock.fence)
        if not granted:
            raise LostRace
    replies.refuse_if_retired(lock, now)
    visit.runtime.meter.count(Metric.LOCK_GRANTED if granted else Metric.LOCK_REFUSED)
    if not granted:
        raise replies.held(lock, now)
    return replies.describe(lock, now)


def heartbeat(visit: Visit, sent: Fenced) -> LockReply:
    visit.require(sent.resource, EDIT)
    extended, lock, now = _extend(visit, sent, sent.fence)
    return _reply(visit, lock, sent.fence, visit.actor.subject, extended, now)


def release(visit: Visit, sent: Fenced) -> LockReply:
    lock = store.end(visit.runtime.table, record_of(visit, sent), sent.fence, visit.actor.subject, sent.client_id)
    now = visit.runtime.clock.now()
    return _reply(visit, lock, sent.fence, visit.actor.subject, lock.active(now) is None, now)


def verify(visit: Visit, sent: Verify) -> LockReply:
    """A lease is no permission: its holder is authorized again."""
    caller = None if visit.actor.is_service else visit.actor.subject
    if caller and sent.user not in (None, caller):
        raise Invalid("user", "must be yourself.", "debes ser tú.")
    lock = store.read(visit.runtime.table, record_of(visit, sent))
    now = visit.runtime.clock.now()
    lease = lock.lease if lock.is_current(sent.fence, caller or sent.user, now, sent.client_id) else None
    if lease and not (decision := visit.view.decide(lease.holder, sent.resource, EDIT)).allowed:
        visit.runtime.meter.count(Metric.LOCK_LOST)
        raise replies.revoked(lock, decision, now)
    if caller:
        visit.require(sent.resource, EDIT)
    return _reply(visit, lock, sent.fence, caller or sent.user, lease is not None, now)


def record_of(visit: Visit, sent: Target) -> Record:
    return Record(visit.tenant, sent.resource, sent.record)


def new_lease(visit: Visit, client_id: str) -> StoredLease:
    user, now = visit.actor.subject, visit.runtime.clock.now()
    subject = visit.view.subject(user)
    name = subject.name if subject and subject.name else user
    return StoredLease(user, name, client_id, now, now, now + visit.runtime.settings.lease_seconds * SECOND)


def _extend(visit: Visit, sent: Claim | Fenced, fence: int) -> tuple[bool, StoredLock, int]:
    """Whether the caller holds the lease, the lock, and the instant at which to describe it."""
    runtime, record = visit.runtime, record_of(visit, sent)
    length = runtime.settings.lease_seconds * SECOND
    extended, lock = store.extend(runtime.table, record, fence, visit.actor.subject, sent.client_id, length)
    now = lock.lease.heartbeat_at if extended and lock.lease else runtime.clock.now()
    # A refused update is still a success if a later heartbeat has extended the lease further.
    return lock.is_current(fence, visit.actor.subject, now, sent.client_id), lock, now


def _reply(visit: Visit, lock: StoredLock, fence: int, holder: str | None, succeeded: bool, now: int) -> LockReply:
    replies.refuse_if_retired(lock, now)
    if not succeeded:
        visit.runtime.meter.count(Metric.LOCK_LOST)
        raise replies.lost(lock, fence, holder, now)
    return replies.describe(lock, now)
