"""A tenant's roles, and reading their permissions."""

from gatehouse.access import permissions, roles
from gatehouse.access.admission import ADMINS_ALWAYS, ADMINS_NARROW, MANAGERS_ALWAYS, STAFF_ALWAYS, Visit
from gatehouse.access.permissions import RolePermissions
from gatehouse.access.roles import RoleInput, RolePatch, RoleReply
from gatehouse.plans.records import VersionDetail
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import Id
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/roles", MANAGERS_ALWAYS)
def list_roles(visit: Visit, query: PageQuery) -> Page[RoleReply]:
    """List the tenant's roles."""
    return roles.list_roles(visit.view, query)


@handler.route("GET /v1/tenants/{tenant}/roles/{role}", MANAGERS_ALWAYS)
def read_role(visit: Visit, role: Id) -> RoleReply:
    """Read a role."""
    return roles.read_role(visit.view, role)


@handler.route("PUT /v1/tenants/{tenant}/roles/{role}", ADMINS_NARROW)
def save_role(visit: Visit, role: Id, body: RoleInput, expects: Precondition) -> RoleReply:
    """Create or redefine a role. Its permissions are kept."""
    return roles.save_role(visit, role, body, expects)


@handler.route("PATCH /v1/tenants/{tenant}/roles/{role}", ADMINS_NARROW)
def update_role(visit: Visit, role: Id, body: RolePatch, expects: Precondition) -> RoleReply:
    """Change only the fields that are sent. It never creates a role."""
    return roles.save_role(visit, role, body, expects)


@handler.route("DELETE /v1/tenants/{tenant}/roles/{role}", ADMINS_NARROW, 204)
def delete_role(visit: Visit, role: Id, expects: Precondition) -> None:
    """Delete a role. 409 `role_in_use` while a member holds it."""
    roles.delete_role(visit, role, expects)


@handler.route("GET /v1/tenants/{tenant}/roles/{role}/permissions", ADMINS_ALWAYS)
def read_permissions(visit: Visit, role: Id) -> RolePermissions:
    """Read the role's effective permissions, each with its source."""
    return permissions.read_permissions(visit.view, role)


@handler.route("GET /v1/tenants/{tenant}/plan", STAFF_ALWAYS)
def read_tenant_plan(visit: Visit) -> VersionDetail:
    """Read the version that decides for this tenant, with its add-ons' resources, defaults and limits."""
    return VersionDetail.of(visit.view.plan)
