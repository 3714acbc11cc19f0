"""Reading one lock, or the active ones."""

from pydantic import Field

from gatehouse.access.admission import Visit
from gatehouse.access.values import VIEW
from gatehouse.errors import Invalid
from gatehouse.locks import store, wire
from gatehouse.locks.rules import Record
from gatehouse.locks.wire import LockReply
from gatehouse.schema.fields import RecordId, ResourceId
from gatehouse.schema.models import Page, PageQuery
from gatehouse.storage import keys
from gatehouse.storage.paging import page
from gatehouse.storage.table import Stored


class LockQuery(PageQuery):
    resource: ResourceId | None = None
    record: RecordId | None = Field(None, description="Reads this one lock instead of listing.")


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
        return wire.describe(lock, runtime.clock.now())

    def pick(stored: Stored) -> LockReply | None:
        lock, now = store.lock_in(stored), runtime.clock.now()
        hidden = visit.is_plain_member and not visit.allows(lock.record.resource, VIEW)
        return wire.describe(lock, now) if lock.active(now) and not hidden else None

    return page(runtime.table, keys.leases(visit.tenant, query.resource), query, pick)
