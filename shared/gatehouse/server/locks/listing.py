"""Reading one lock, or the active ones."""

from gatehouse.api.errors import Invalid
from gatehouse.api.grants import VIEW
from gatehouse.api.lock_models import LockQuery
from gatehouse.api.locks import LockReply
from gatehouse.api.models import Page
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.scopes import Placing, preferring
from gatehouse.server.locks import leases, replies, store
from gatehouse.server.locks.rules import Record, StoredLock
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored


def find(visit: Visit, query: LockQuery, said: Placing | None = None) -> LockReply | Page[LockReply]:
    """A member sees the locks of what they may view. Whoever may override locks sees them all."""
    runtime = visit.runtime
    visit.require_status(query.resource or "", VIEW)
    if query.resource and visit.is_plain_member and not visit.administers_a_scope:
        denials.enforce(visit.somewhere(query.resource, VIEW))
    if query.record is not None:
        if query.resource is None:
            raise Invalid("resource", "is required with `record`.", "es obligatorio junto con `record`.")
        lock = leases.read(visit, Record(visit.tenant, query.resource, query.record))
        if visit.is_plain_member:
            _require_view(visit, lock, said)
        return replies.describe(lock, runtime.clock.now())

    def pick(stored: Stored) -> LockReply | None:
        lock, now = leases.counted(visit, store.lock_in(stored)), runtime.clock.now()
        if not (lock.active(now) and leases.may_see(visit, lock)):
            return None
        administered = not visit.actor.is_service and visit.administers(lock.placing)
        return {**replies.describe(lock, now), "administered": administered}

    return page(runtime.table, keys.leases(visit.tenant, query.resource), query, pick)


def _require_view(visit: Visit, lock: StoredLock, said: Placing | None) -> None:
    """Of a record that was never claimed, nothing says where it is, and its lock tells nothing."""
    if said:
        placing = preferring(said, lock.placing)
        if not visit.administers(placing):
            visit.require(lock.record.resource, VIEW, placing)
    elif not lock.fence:
        denials.enforce(visit.somewhere(lock.record.resource, VIEW))
    elif not leases.may_see(visit, lock):
        visit.require(lock.record.resource, VIEW, lock.for_others)
