"""An admin takes someone else's lock."""

from gatehouse.api import routes
from gatehouse.api.enums import ActorRole
from gatehouse.api.locks import ForceClaim, LockReply
from gatehouse.server.decisions.admission import Use, Visit, audience
from gatehouse.server.locks import overrides
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.FORCE_CLAIM, audience(Use.ALWAYS, ActorRole.ADMIN))
def force_claim(visit: Visit, body: ForceClaim) -> LockReply:
    """Take the lock from whoever holds it, or renew it if it is this tab's. Needs `edit`."""
    return overrides.force_claim(visit, body)
