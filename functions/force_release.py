"""An admin frees someone else's lock."""

from gatehouse.api import routes
from gatehouse.api.enums import ActorRole
from gatehouse.api.locks import ForceRelease, ForceReleased
from gatehouse.server.decisions.admission import Use, Visit, scope_admins
from gatehouse.server.locks import overrides
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.FORCE_RELEASE, scope_admins(Use.NARROW, ActorRole.OPERATOR))
def force_release(call: Call, visit: Visit, body: ForceRelease) -> ForceReleased:
    """End whichever lease is active. `released` says whether there was one. A member must administer its scope."""
    return overrides.force_release(visit, body, call.language)
