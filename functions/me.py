"""Effective permissions: the caller's own, with their menu, or a member's."""

from gatehouse.api import routes
from gatehouse.api.fields import UserId
from gatehouse.api.me import Identity, Me, MemberPermissions
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.people import FoundPerson, PeopleQuery
from gatehouse.server.checks import me
from gatehouse.server.decisions.admission import MEMBERS_ALWAYS, STAFF_ALWAYS, Visit, is_support
from gatehouse.server.members import people
from gatehouse.server.web.call import Call, Reply
from gatehouse.server.web.handler import Api, Callers
from gatehouse.server.web.replies import revalidated

handler = Api()


@handler.route(routes.IDENTIFY, Callers.SIGNED_IN)
def identify(call: Call, query: PageQuery) -> Identity:
    """Say who the caller is, and list their tenants."""
    return me.identify(call.runtime, call.caller, query)


@handler.route(routes.FIND_PEOPLE, Callers.OPERATORS)
def find_people(call: Call, query: PeopleQuery) -> Page[FoundPerson]:
    """List a person's memberships in every tenant, by their exact id or email address."""
    return people.find(call.runtime, query, with_deleted=not is_support(call.runtime, call.caller))


@handler.route(routes.READ_ME, MEMBERS_ALWAYS, also={304: None})
def read_me(call: Call, visit: Visit) -> Reply[Me]:
    """Read the caller's status, menu and permissions, with an ETag. While suspended, only what is always available."""
    return revalidated(call, me.describe(visit))


@handler.route(routes.READ_MEMBER_PERMISSIONS, STAFF_ALWAYS)
def read_member_permissions(visit: Visit, user: UserId) -> MemberPermissions:
    """Read everything that a member may do right now."""
    return me.permissions_of(visit, user)
