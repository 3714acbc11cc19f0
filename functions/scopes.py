"""Scopes, and the roles that are assigned in them. An admin of a scope may use these routes for it."""

from gatehouse.api import routes
from gatehouse.api.assignments import AssignmentInput, AssignmentReply, MemberHoldings, ScopeAccess, ScopeAccessQuery
from gatehouse.api.fields import Id, ScopeId, UserId
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.scopes import Candidates, Registered, ScopeBatch, ScopeInput, ScopePatch, ScopeQuery, ScopeReply
from gatehouse.api.search import SearchQuery
from gatehouse.server.decisions.admission import (
    EVERYONE_ALWAYS,
    MANAGERS_NARROW,
    SCOPE_ADMINS_NARROW,
    STAFF_ALWAYS,
    Visit,
)
from gatehouse.server.etags import Precondition
from gatehouse.server.scopes import access, assignments, scopes
from gatehouse.server.storage.keys import Pointing
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.LIST_SCOPES, EVERYONE_ALWAYS)
def list_scopes(visit: Visit, query: ScopeQuery) -> Page[ScopeReply]:
    """List the tenant's scopes. A member gets those in which they have a role."""
    return scopes.list_scopes(visit, query)


@handler.route(routes.REGISTER_SCOPES, MANAGERS_NARROW)
def register_scopes(visit: Visit, body: ScopeBatch) -> Registered:
    """Create or change up to 20 scopes at once, all or none. Other scopes stay as they are."""
    return scopes.register(visit, body.scopes, body.open_private)


@handler.route(routes.READ_SCOPE, EVERYONE_ALWAYS)
def read_scope(visit: Visit, scope: ScopeId) -> ScopeReply:
    """Read a scope. A member needs a role in it."""
    return scopes.read_scope(visit, scope)


@handler.route(routes.SAVE_SCOPE, SCOPE_ADMINS_NARROW)
def save_scope(visit: Visit, scope: ScopeId, body: ScopeInput, expects: Precondition) -> ScopeReply:
    """Create or change a scope.

    A member must administer the parent to create it, the scope to change it, and it and both parents to move it.
    """
    return scopes.save_scope(visit, scope, body, expects)


@handler.route(routes.UPDATE_SCOPE, SCOPE_ADMINS_NARROW)
def update_scope(visit: Visit, scope: ScopeId, body: ScopePatch, expects: Precondition) -> ScopeReply:
    """Change only the fields that are sent. It never creates a scope."""
    return scopes.save_scope(visit, scope, body, expects)


@handler.route(routes.DELETE_SCOPE, SCOPE_ADMINS_NARROW)
def delete_scope(visit: Visit, scope: ScopeId, expects: Precondition) -> None:
    """Delete a scope, and its assignments. 409 `scope_in_use` if it has scopes below."""
    scopes.delete_scope(visit, scope, expects)


@handler.route(routes.LIST_SCOPE_ACCESS, EVERYONE_ALWAYS)
def list_scope_access(visit: Visit, scope: ScopeId, query: ScopeAccessQuery) -> Page[ScopeAccess]:
    """List every member, or every service key, that has a role in a scope, and where each role comes from."""
    return access.list_access(visit, scope, query)


@handler.route(routes.FIND_CANDIDATES, EVERYONE_ALWAYS)
def find_candidates(visit: Visit, scope: ScopeId, query: SearchQuery) -> Candidates:
    """Find members and groups to assign in a scope, and list the roles."""
    return access.find_candidates(visit, scope, query)


@handler.route(routes.READ_HOLDINGS, STAFF_ALWAYS)
def read_holdings(visit: Visit, user: UserId) -> MemberHoldings:
    """Read each role that a member holds: where it applies, where it comes from, and what it allows."""
    return access.read_holdings(visit.view, user)


@handler.route(routes.LIST_ASSIGNED_MEMBERS, EVERYONE_ALWAYS)
def list_assigned_members(visit: Visit, scope: ScopeId, query: PageQuery) -> Page[AssignmentReply]:
    """List the members who have an assignment in exactly this scope."""
    return assignments.list_assigned(visit, scope, Pointing.MEMBER, query)


@handler.route(routes.ASSIGN_MEMBER, SCOPE_ADMINS_NARROW)
def assign_member(
    visit: Visit, scope: ScopeId, user: UserId, body: AssignmentInput, expects: Precondition
) -> AssignmentReply:
    """Set a member's roles in a scope."""
    return assignments.assign(visit, scope, Pointing.MEMBER, user, body, expects)


@handler.route(routes.UNASSIGN_MEMBER, SCOPE_ADMINS_NARROW)
def unassign_member(visit: Visit, scope: ScopeId, user: UserId, expects: Precondition) -> None:
    """Take away a member's assignment in a scope."""
    assignments.unassign(visit, scope, Pointing.MEMBER, user, expects)


@handler.route(routes.LIST_ASSIGNED_GROUPS, EVERYONE_ALWAYS)
def list_assigned_groups(visit: Visit, scope: ScopeId, query: PageQuery) -> Page[AssignmentReply]:
    """List the groups that have an assignment in exactly this scope."""
    return assignments.list_assigned(visit, scope, Pointing.GROUP, query)


@handler.route(routes.ASSIGN_GROUP, SCOPE_ADMINS_NARROW)
def assign_group(
    visit: Visit, scope: ScopeId, group: Id, body: AssignmentInput, expects: Precondition
) -> AssignmentReply:
    """Set a group's roles in a scope."""
    return assignments.assign(visit, scope, Pointing.GROUP, group, body, expects)


@handler.route(routes.UNASSIGN_GROUP, SCOPE_ADMINS_NARROW)
def unassign_group(visit: Visit, scope: ScopeId, group: Id, expects: Precondition) -> None:
    """Take away a group's assignment in a scope."""
    assignments.unassign(visit, scope, Pointing.GROUP, group, expects)
