"""Reading locks, verifying a fence, and following the host's soft deletes."""

from gatehouse.api import routes
from gatehouse.api.enums import ActorRole
from gatehouse.api.lock_models import LockQuery
from gatehouse.api.locks import LockReply, Target, Verify
from gatehouse.api.models import Page
from gatehouse.server.decisions.admission import EVERYONE_ALWAYS, STAFF_ALWAYS, STAFF_NARROW, Use, Visit, audience
from gatehouse.server.locks import leases, listing, overrides
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import PLACING_HEADERS, Api

handler = Api()


@handler.route(routes.READ_LOCKS, EVERYONE_ALWAYS, headers=PLACING_HEADERS)
def read_locks(call: Call, visit: Visit, query: LockQuery) -> LockReply | Page[LockReply]:
    """Read one lock or, without `record`, list the active ones. A member needs `view`."""
    return listing.find(visit, query, call.placing())


@handler.route(routes.VERIFY, audience(Use.ALWAYS, ActorRole.MEMBER, ActorRole.SERVICE), headers=PLACING_HEADERS)
def verify(call: Call, visit: Visit, body: Verify) -> LockReply:
    """Confirm, before a save, that the lease with this fence is the active one and that its holder may still edit.

    Otherwise 409 `lock_lost`.
    """
    return leases.verify(visit, body, call.placing(from_any_service=True))


@handler.route(routes.RETIRE, STAFF_NARROW)
def retire(visit: Visit, body: Target) -> LockReply:
    """Mark a record as deleted: its lease ends, and it answers 410 until it is restored."""
    return overrides.retire(visit, body)


@handler.route(routes.RESTORE, STAFF_ALWAYS)
def restore(visit: Visit, body: Target) -> LockReply:
    """Let a retired record be locked again. Its fence goes on from where it was."""
    return overrides.restore(visit, body)
