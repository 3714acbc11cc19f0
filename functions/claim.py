"""Claiming a record's lock."""

from gatehouse.api import routes
from gatehouse.api.locks import Claim, LockReply
from gatehouse.server.decisions.admission import MEMBERS_ALWAYS, Visit
from gatehouse.server.locks import leases
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import PLACING_HEADERS, Api

handler = Api(sampled=True)


@handler.route(routes.CLAIM, MEMBERS_ALWAYS, headers=PLACING_HEADERS)
def claim(call: Call, visit: Visit, body: Claim) -> LockReply:
    """Take the lock, or renew this tab's lease. Needs `edit`; 409 `lock_held` names the holder."""
    return leases.claim(visit, body, call.placing())
