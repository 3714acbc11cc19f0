"""Reading one lock, or the active ones."""

from gatehouse.api.errors import Invalid
from gatehouse.api.grants import VIEW
from gatehouse.api.lock_models import LockQuery
from gatehouse.api.locks import LockReply
from gatehouse.api.models import Page
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.locks import replies, store
from gatehouse.server.locks.rules import Record
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored


def find(visit: Visit, query: LockQuery) -> LockReply | Page[LockReply]:
    """A member sees the locks of what they may view. Whoever may override locks sees them all."""
    runtime = visit.runtime
    visit.require_status(query.resource or "", VIEW)
    if query.resource and visit.is_plain_member:
        visit.require(query.resource, VIEW)
    if query.record is not None:
        if query.resource is None:
            raise Invalid("resource", "is required with `record`.", "es obligatorio junto con `record`.")
        lock = store.read(runtime.table, Record(visit.tenant, query.resource, query.record))
        return replies.describe(lock, runtime.clock.now())

    def pick(stored: Stored) -> LockReply | None:
        lock, now = store.lock_in(stored), runtime.clock.now()
        hidden = visit.is_plain_member and not visit.allows(lock.record.resource, VIEW)
        return replies.describe(lock, now) if lock.active(now) and not hidden else None

    return page(runtime.table, keys.leases(visit.tenant, query.resource), query, pick)
