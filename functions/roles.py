"""A tenant's roles, and reading their permissions."""

from gatehouse.api import routes
from gatehouse.api.fields import Id
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.plans import VersionDetail
from gatehouse.api.roles import PermissionsProposal, RoleImpact, RoleInput, RolePatch, RolePermissions, RoleReply
from gatehouse.server.decisions.admission import ADMINS_ALWAYS, ADMINS_NARROW, MANAGERS_ALWAYS, STAFF_ALWAYS, Visit
from gatehouse.server.etags import Precondition
from gatehouse.server.members import member_search
from gatehouse.server.plans import versions
from gatehouse.server.roles import impact, permissions, roles
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.LIST_ROLES, MANAGERS_ALWAYS)
def list_roles(visit: Visit, query: PageQuery) -> Page[RoleReply]:
    """List the tenant's roles."""
    return roles.list_roles(visit.view, query)


@handler.route(routes.READ_ROLE, MANAGERS_ALWAYS)
def read_role(visit: Visit, role: Id) -> RoleReply:
    """Read a role."""
    return roles.read_role(visit.view, role)


@handler.route(routes.SAVE_ROLE, ADMINS_NARROW)
def save_role(visit: Visit, role: Id, body: RoleInput, expects: Precondition) -> RoleReply:
    """Create or redefine a role. Its permissions are kept."""
    return roles.save_role(visit, role, body, expects)


@handler.route(routes.UPDATE_ROLE, ADMINS_NARROW)
def update_role(visit: Visit, role: Id, body: RolePatch, expects: Precondition) -> RoleReply:
    """Change only the fields that are sent. It never creates a role."""
    return roles.save_role(visit, role, body, expects)


@handler.route(routes.DELETE_ROLE, ADMINS_NARROW)
def delete_role(visit: Visit, role: Id, expects: Precondition) -> None:
    """Delete a role. 409 `role_in_use` while a member holds it."""
    roles.delete_role(visit, role, expects)


@handler.route(routes.READ_PERMISSIONS, ADMINS_ALWAYS)
def read_permissions(visit: Visit, role: Id) -> RolePermissions:
    """Read the role's effective permissions, each with its source."""
    return permissions.read_permissions(visit.view, role)


@handler.route(routes.PREVIEW_PERMISSIONS, ADMINS_ALWAYS)
def preview_permissions(visit: Visit, role: Id, body: PermissionsProposal) -> RoleImpact:
    """Count who would gain and lose each action by these overrides, or by the role `to`. It changes nothing."""
    view = visit.view
    return impact.count(view, permissions.proposed(view, role, body), member_search.everyone(view))


@handler.route(routes.READ_TENANT_PLAN, STAFF_ALWAYS)
def read_tenant_plan(visit: Visit) -> VersionDetail:
    """Read the plan version that applies to this tenant, with its add-ons' resources, defaults and limits."""
    return versions.describe(visit.view.plan)
