"""Reading locks, verifying a fence, and following the host's soft deletes."""

from gatehouse.access.admission import EVERYONE_ALWAYS, STAFF_ALWAYS, STAFF_NARROW, Use, Visit, audience
from gatehouse.audit.actors import ActorRole
from gatehouse.locks import leases, listing, overrides
from gatehouse.locks.listing import LockQuery
from gatehouse.locks.wire import LockReply, Target, Verify
from gatehouse.schema.models import Page
from gatehouse.web.api import Api

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/locks", EVERYONE_ALWAYS)
def read_locks(visit: Visit, query: LockQuery) -> LockReply | Page[LockReply]:
    """Read one lock or, without `record`, list the active ones. A member needs `view`."""
    return listing.find(visit, query)


@handler.route("POST /v1/tenants/{tenant}/locks/verify", audience(Use.ALWAYS, ActorRole.MEMBER, ActorRole.SERVICE))
def verify(visit: Visit, body: Verify) -> LockReply:
    """Confirm, before a save, that the lease with this fence is the active one and that its holder may still edit.

    Otherwise 409 `lock_lost`.
    """
    return leases.verify(visit, body)


@handler.route("POST /v1/tenants/{tenant}/locks/retire", STAFF_NARROW)
def retire(visit: Visit, body: Target) -> LockReply:
    """Mark a record as deleted: its lease ends, and it answers 410 until it is restored."""
    return overrides.retire(visit, body)


@handler.route("POST /v1/tenants/{tenant}/locks/restore", STAFF_ALWAYS)
def restore(visit: Visit, body: Target) -> LockReply:
    """Let a retired record be locked again. Its fence goes on from where it was."""
    return overrides.restore(visit, body)
