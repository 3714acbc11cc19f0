"""A tenant's members."""

from gatehouse.access import members
from gatehouse.access.admission import ADMINS_NARROW, STAFF_ALWAYS, Visit
from gatehouse.access.members import MemberInput, MemberPatch, MemberReply
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import UserId
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/members", STAFF_ALWAYS)
def list_members(visit: Visit, query: PageQuery) -> Page[MemberReply]:
    """List the tenant's members."""
    return members.list_members(visit.view, query)


@handler.route("GET /v1/tenants/{tenant}/members/{user}", STAFF_ALWAYS)
def read_member(visit: Visit, user: UserId) -> MemberReply:
    """Read a member."""
    return members.read_member(visit.view, user)


@handler.route("PUT /v1/tenants/{tenant}/members/{user}", ADMINS_NARROW)
def save_member(visit: Visit, user: UserId, body: MemberInput, expects: Precondition) -> MemberReply:
    """Add or replace a member. 409 `last_admin` if no active admin would be left."""
    return members.save_member(visit, user, body, expects)


@handler.route("PATCH /v1/tenants/{tenant}/members/{user}", ADMINS_NARROW)
def update_member(visit: Visit, user: UserId, body: MemberPatch, expects: Precondition) -> MemberReply:
    """Change only the fields that are sent. It never adds a member."""
    return members.save_member(visit, user, body, expects)


@handler.route("DELETE /v1/tenants/{tenant}/members/{user}", ADMINS_NARROW, 204)
def delete_member(visit: Visit, user: UserId, expects: Precondition) -> None:
    """Remove a member. 409 `last_admin` if no active admin would be left."""
    members.delete_member(visit, user, expects)
