"""A tenant's members."""

from gatehouse.access import directory, holders, members
from gatehouse.access.admission import MANAGERS_NARROW, STAFF_ALWAYS, Visit
from gatehouse.access.directory import MemberQuery
from gatehouse.access.holders import FoundSubjects, SubjectSearch
from gatehouse.access.members import MemberInput, MemberPatch, MemberReply
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import UserId
from gatehouse.schema.models import Page
from gatehouse.web.api import Api
from gatehouse.web.call import Call

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/members", STAFF_ALWAYS)
def list_members(visit: Visit, query: MemberQuery) -> Page[MemberReply]:
    """List the tenant's members, or those who match."""
    return directory.find(visit.view, query)


@handler.route("GET /v1/tenants/{tenant}/members/{user}", STAFF_ALWAYS)
def read_member(visit: Visit, user: UserId) -> MemberReply:
    """Read a member."""
    return members.read_member(visit.view, user)


@handler.route("PUT /v1/tenants/{tenant}/members/{user}", MANAGERS_NARROW)
def save_member(visit: Visit, user: UserId, body: MemberInput, expects: Precondition) -> MemberReply:
    """Add or replace a member. 409 `last_admin` if no active admin would be left."""
    return members.save_member(visit, user, body, expects)


@handler.route("PATCH /v1/tenants/{tenant}/members/{user}", MANAGERS_NARROW)
def update_member(visit: Visit, user: UserId, body: MemberPatch, expects: Precondition) -> MemberReply:
    """Change only the fields that are sent. It never adds a member."""
    return members.save_member(visit, user, body, expects)


@handler.route("DELETE /v1/tenants/{tenant}/members/{user}", MANAGERS_NARROW, 204)
def delete_member(visit: Visit, user: UserId, expects: Precondition) -> None:
    """Remove a member. 409 `last_admin` if no active admin would be left."""
    members.delete_member(visit, user, expects)


@handler.route("POST /v1/tenants/{tenant}/access/v1/search/subject", STAFF_ALWAYS)
def search_subjects(call: Call, visit: Visit, body: SubjectSearch) -> FoundSubjects:
    """List the members who may take an action on a resource."""
    call.require_json()
    return holders.search(visit.view, body)
