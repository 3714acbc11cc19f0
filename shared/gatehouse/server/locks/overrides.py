"""What others do to a lock: an admin's overrides, the host's retire and restore, and the sweep."""

from collections.abc import Sequence

from gatehouse.api.clock import rfc3339
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Language, Text, Unavailable
from gatehouse.api.grants import EDIT
from gatehouse.api.locks import ForceClaim, ForceRelease, ForceReleased, LockReply, Target
from gatehouse.server.audit.actors import SYSTEM, Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.scopes import Placing, preferring
from gatehouse.server.locks import leases, replies, rules, store
from gatehouse.server.locks.rules import Note, StoredLease, StoredLock
from gatehouse.server.logs import logger
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import LEASE_WATCH_MILLISECONDS
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.writes import Write
from gatehouse.server.telemetry import Metric

_RELEASED = {
    True: Text("lock released", "lock liberado"),
    False: Text("no lock to release", "no hay lock que liberar"),
}


def force_release(visit: Visit, sent: ForceRelease, language: Language) -> ForceReleased:
    before, now = _read(visit, sent)
    _require_admin(visit, before.placing)
    _refuse_if_newer(before, sent.fence, now)
    after = rules.force_released(before, now)
    _override(visit, "force_released", before, after, sent.reason, now)
    released = before.active(now) is not None
    return {**replies.describe(after, now), "released": released, "message": _RELEASED[released].say(language)}


def force_claim(visit: Visit, sent: ForceClaim, said: Placing | None = None) -> LockReply:
    before, now = _read(visit, sent)
    placing = preferring(said, before.for_others)
    _require_admin(visit, placing)
    if before.active(now):
        _require_admin(visit, before.placing)
    visit.require(sent.resource, EDIT, placing)
    if not before.is_current(before.fence, visit.actor.subject, now, sent.client_id):
        _refuse_if_newer(before, sent.fence, now)
    wanted = leases.new_lease(visit, sent.client_id)
    after = rules.force_claimed(before, wanted, visit.keeping(placing), now, visit.view.head.fence_floor)
    _override(visit, "force_claimed", before, after, sent.reason, now)
    return replies.describe(after, now)


def retire(visit: Visit, sent: Target) -> LockReply:
    before, now = _read(visit, sent)
    return _store_audited(visit, "retired", before, rules.retired(before, now), now)


def restore(visit: Visit, sent: Target) -> LockReply:
    visit.require_status(sent.resource, EDIT)
    before, now = _read(visit, sent)
    return _store_audited(visit, "restored", before, rules.restored(before), now)


def tidy(runtime: Runtime, batch: Sequence[Stored]) -> int:
    """Clear the leases that have run out, and re-arm those that have long to go. Says how many had run out."""
    locks, now = [store.lock_in(stored) for stored in batch], runtime.clock.now()
    changes = [store.swap(lock) for lock in locks if lock.active(now + LEASE_WATCH_MILLISECONDS)]
    lapsed = [lock for lock in locks if lock.lease and not lock.active(now)]
    for lock in lapsed:
        after = rules.expired(lock)
        entry = _entry(runtime, SYSTEM, "expired", _facts(lock, lock.lease), _facts(after, None), lock, now)
        changes += [store.swap(after), entry]
    if changes:
        runtime.table.commit(changes)
    for _ in lapsed:
        runtime.meter.count(Metric.LOCK_EXPIRED)
    return len(lapsed)


def _read(visit: Visit, sent: Target) -> tuple[StoredLock, int]:
    return leases.read(visit, leases.record_of(visit, sent)), visit.runtime.clock.now()


def _require_admin(visit: Visit, placing: Placing) -> None:
    if not visit.administers(placing):
        raise denials.scope_admin_required()


def _refuse_if_newer(lock: StoredLock, seen: int | None, now: int) -> None:
    """An override that is late or repeated must not hit whoever has claimed the record since."""
    if lock.active(now) and seen not in (None, lock.fence):
        raise replies.held(lock, now)


def _override(visit: Visit, verb: str, before: StoredLock, after: StoredLock, reason: str | None, now: int) -> None:
    """The audit is best effort: an admin must be able to free a record even when it cannot be written."""
    runtime = visit.runtime
    replies.refuse_if_retired(before, now)
    if before.lease and before.fence in after.overridden.keys() - before.overridden.keys():
        note = Note(before.lease.holder, visit.actor.subject, visit.actor.name, reason)
        after = rules.noted(after, before.fence, note)
    if after != before:
        runtime.table.commit([store.swap(after)])
    was, becomes = _facts(before, before.active(now)), _facts(after, after.active(now)) | {"reason": reason}
    runtime.meter.count(Metric.LOCK_OVERRIDDEN)
    logger.info("lock override", action=f"lock.{verb}", actor=visit.actor.subject, before=was, after=becomes)
    try:
        runtime.table.commit([_entry(runtime, visit.actor, verb, was, becomes, before, now)])
    except Unavailable as fault:
        runtime.meter.count(Metric.AUDIT_FAILED)
        logger.warning("lock override was not audited", action=f"lock.{verb}", cause=fault.cause)


def _store_audited(visit: Visit, verb: str, before: StoredLock, after: StoredLock, now: int) -> LockReply:
    if after.retired != before.retired:
        was, becomes = _facts(before, before.active(now)), _facts(after, None)
        entry = _entry(visit.runtime, visit.actor, verb, was, becomes, before, now)
        visit.runtime.table.commit([store.swap(after), entry])
    return replies.describe(after, now)


def _entry(
    runtime: Runtime, actor: Actor, verb: str, before: object, after: object, lock: StoredLock, now: int
) -> Write:
    tenant, resource, record = lock.record
    return Trail(runtime, tenant, actor, now).entry(Entity.LOCK, f"{resource}/{record}", verb, before, after)


def _facts(lock: StoredLock, lease: StoredLease | None) -> dict[str, object]:
    times = {name: lease and rfc3339(getattr(lease, name)) for name in ("locked_at", "heartbeat_at", "expires_at")}
    return {
        "resource": lock.record.resource,
        "record": lock.record.id,
        "fence": lock.fence,
        "retired": lock.retired,
        "holder": lease and {"id": lease.holder, "name": lease.name},
        **times,
    }
