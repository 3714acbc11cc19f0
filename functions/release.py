"""Giving a lease up."""

from gatehouse.access.admission import MEMBERS_ALWAYS, Visit
from gatehouse.locks import leases
from gatehouse.locks.wire import Fenced, LockReply
from gatehouse.web.api import Api

handler = Api()


@handler.route("POST /v1/tenants/{tenant}/locks/release", MEMBERS_ALWAYS)
def release(visit: Visit, body: Fenced) -> LockReply:
    """End the lease, whatever the tenant's status. A lock that is free already is a 200."""
    return leases.release(visit, body)
