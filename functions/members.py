"""A tenant's members."""

from gatehouse.api import routes
from gatehouse.api.enums import ActorRole
from gatehouse.api.fields import Id, UserId
from gatehouse.api.members import MemberInput, MemberLinkInput, MemberPatch, MemberQuery, MemberReply
from gatehouse.api.models import Page
from gatehouse.api.roles import Reassigned, Reassignment
from gatehouse.api.subject_search import FoundSubjects, SubjectSearch
from gatehouse.server.checks import subject_search
from gatehouse.server.decisions.admission import (
    ADMINS_NARROW,
    ADMINS_WRITE,
    MANAGERS_ALWAYS,
    MANAGERS_NARROW,
    STAFF_ALWAYS,
    Use,
    Visit,
    audience,
    even_while_deleted,
)
from gatehouse.server.etags import Precondition
from gatehouse.server.members import links, member_search, members, reassigning
from gatehouse.server.roles import roles
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.LIST_MEMBERS, STAFF_ALWAYS)
def list_members(visit: Visit, query: MemberQuery) -> Page[MemberReply]:
    """List the tenant's members, or those who match."""
    return member_search.find(visit.view, query)


@handler.route(routes.READ_MEMBER, STAFF_ALWAYS)
def read_member(visit: Visit, user: UserId) -> MemberReply:
    """Read a member."""
    return members.read_member(visit.view, user)


@handler.route(routes.SAVE_MEMBER, MANAGERS_NARROW)
def save_member(visit: Visit, user: UserId, body: MemberInput, expects: Precondition) -> MemberReply:
    """Add or replace a member. 409 `last_admin` if no active admin would be left."""
    return members.save_member(visit, user, body, expects)


@handler.route(routes.UPDATE_MEMBER, MANAGERS_NARROW)
def update_member(visit: Visit, user: UserId, body: MemberPatch, expects: Precondition) -> MemberReply:
    """Change only the fields that are sent. It never adds a member."""
    return members.save_member(visit, user, body, expects)


@handler.route(routes.DELETE_MEMBER, MANAGERS_NARROW)
def delete_member(visit: Visit, user: UserId, expects: Precondition) -> None:
    """Remove a member. 409 `last_admin` if no active admin would be left."""
    members.delete_member(visit, user, expects)


@handler.route(routes.LINK_MEMBER, ADMINS_WRITE)
def link_member(visit: Visit, user: UserId, body: MemberLinkInput) -> MemberReply:
    """Let the tenant's directory change and remove a member. It cannot link an admin by itself."""
    return links.link_member(visit, user, body)


@handler.route(routes.UNLINK_MEMBER, MANAGERS_ALWAYS)
def unlink_member(visit: Visit, user: UserId) -> None:
    """Take a member away from the directory. They keep what they have."""
    links.unlink_member(visit, user)


@handler.route(routes.LEAVE, even_while_deleted(audience(Use.EXPLAIN, ActorRole.MEMBER)))
def leave(visit: Visit) -> None:
    """Remove yourself, whatever the tenant's status. 409 `last_admin` if no active admin would be left."""
    members.delete_member(visit, visit.actor.subject)


@handler.route(routes.REASSIGN_ROLE, ADMINS_NARROW)
def reassign_role(visit: Visit, role: Id, body: Reassignment) -> Reassigned:
    """Give every member and group that holds a role another in its place, at the root and in scopes."""
    roles.find(visit.view, role)
    return reassigning.reassign(visit, role, body.to)


@handler.route(routes.SEARCH_SUBJECTS, STAFF_ALWAYS)
def search_subjects(call: Call, visit: Visit, body: SubjectSearch) -> FoundSubjects:
    """List the members who may take an action on a resource."""
    call.require_json()
    return subject_search.search(visit.view, body)
