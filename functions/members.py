"""A tenant's members."""

from gatehouse.access import members
from gatehouse.access.admission import ADMINS_WRITE, STAFF_READ, Visit
from gatehouse.access.members import MemberInput
from gatehouse.access.values import Member
from gatehouse.schema.fields import UserId
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/members", STAFF_READ)
def list_members(visit: Visit, query: PageQuery) -> Page[Member]:
    """List the tenant's members."""
    return members.list_members(visit.view, query)


@handler.route("GET /v1/tenants/{tenant}/members/{user}", STAFF_READ)
def read_member(visit: Visit, user: UserId) -> Member:
    """Read a member."""
    return members.read_member(visit.view, user)


@handler.route("PUT /v1/tenants/{tenant}/members/{user}", ADMINS_WRITE)
def save_member(visit: Visit, user: UserId, body: MemberInput) -> Member:
    """Add or change a member. 409 `last_admin` if no active admin would be left."""
    return members.save_member(visit, user, body)


@handler.route("DELETE /v1/tenants/{tenant}/members/{user}", ADMINS_WRITE, 204)
def delete_member(visit: Visit, user: UserId) -> None:
    """Remove a member. 409 `last_admin` if no active admin would be left."""
    members.delete_member(visit, user)
