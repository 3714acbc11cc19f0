"""An admin takes someone else's lock."""

from gatehouse.access.admission import Use, Visit, audience
from gatehouse.audit.actors import ActorRole
from gatehouse.locks import overrides
from gatehouse.locks.wire import ForceClaim, LockReply
from gatehouse.web.api import Api

handler = Api()


@handler.route("POST /v1/tenants/{tenant}/locks/force-claim", audience(Use.ALWAYS, ActorRole.ADMIN))
def force_claim(visit: Visit, body: ForceClaim) -> LockReply:
    """Take the lock from whoever holds it, or renew it if it is this tab's. Needs `edit`."""
    return overrides.force_claim(visit, body)
