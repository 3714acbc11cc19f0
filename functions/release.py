"""Giving a lease up."""

from gatehouse.api import routes
from gatehouse.api.locks import Fenced, LockReply
from gatehouse.server.decisions.admission import MEMBERS_ALWAYS, Visit
from gatehouse.server.locks import leases
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.RELEASE, MEMBERS_ALWAYS)
def release(visit: Visit, body: Fenced) -> LockReply:
    """End the lease, whatever the tenant's status. It also succeeds if the lock is already free."""
    return leases.release(visit, body)
