"""An admin frees someone else's lock."""

from gatehouse.access.admission import ADMINS_NARROW, Visit
from gatehouse.locks import overrides
from gatehouse.locks.wire import ForceRelease, ForceReleased
from gatehouse.web.api import Api
from gatehouse.web.call import Call

handler = Api()


@handler.route("POST /v1/tenants/{tenant}/locks/force-release", ADMINS_NARROW)
def force_release(call: Call, visit: Visit, body: ForceRelease) -> ForceReleased:
    """End whichever lease is active. `released` says whether there was one."""
    return overrides.force_release(visit, body, call.language)
