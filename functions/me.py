"""Effective permissions: the caller's own, with their menu, or a member's."""

from gatehouse.access import me
from gatehouse.access.admission import MEMBERS_ALWAYS, STAFF_ALWAYS, Visit
from gatehouse.access.me import Identity, Me, MemberPermissions
from gatehouse.schema.fields import UserId
from gatehouse.schema.models import PageQuery
from gatehouse.web.api import Api, Callers
from gatehouse.web.call import Call, Reply
from gatehouse.web.replies import revalidated

handler = Api()


@handler.route("GET /v1/me", Callers.SIGNED_IN)
def identify(call: Call, query: PageQuery) -> Identity:
    """Say who the caller is, and list their tenants."""
    return me.identify(call.runtime, call.caller, query)


@handler.route("GET /v1/tenants/{tenant}/me", MEMBERS_ALWAYS, also={304: None})
def read_me(call: Call, visit: Visit) -> Reply[Me]:
    """Read the caller's status, menu and permissions, with an ETag. While suspended, only what is always available."""
    return revalidated(call, me.describe(visit))


@handler.route("GET /v1/tenants/{tenant}/members/{user}/permissions", STAFF_ALWAYS)
def read_member_permissions(visit: Visit, user: UserId) -> MemberPermissions:
    """Read everything that a member may do right now."""
    return me.permissions_of(visit, user)
