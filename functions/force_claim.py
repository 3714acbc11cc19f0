"""An admin takes someone else's lock."""

from gatehouse.api import routes
from gatehouse.api.locks import ForceClaim, LockReply
from gatehouse.server.decisions.admission import Use, Visit, scope_admins
from gatehouse.server.locks import overrides
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import PLACING_HEADERS, Api

handler = Api()


@handler.route(routes.FORCE_CLAIM, scope_admins(Use.ALWAYS), headers=PLACING_HEADERS)
def force_claim(call: Call, visit: Visit, body: ForceClaim) -> LockReply:
    """Take the lock from whoever holds it, or renew it if it is this tab's. Needs `edit`, and an admin of its scope."""
    return overrides.force_claim(visit, body, call.placing())
