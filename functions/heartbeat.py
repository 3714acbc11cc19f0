"""Keeping a lease alive."""

from gatehouse.api import routes
from gatehouse.api.locks import Fenced, LockReply
from gatehouse.server.decisions.admission import MEMBERS_ALWAYS, Visit
from gatehouse.server.locks import leases
from gatehouse.server.web.handler import Api

handler = Api(sampled=True)


@handler.route(routes.HEARTBEAT, MEMBERS_ALWAYS)
def heartbeat(visit: Visit, body: Fenced) -> LockReply:
    """Extend the lease. The holder must still have `edit`; 409 `lock_lost` gives the `cause`."""
    return leases.heartbeat(visit, body)
