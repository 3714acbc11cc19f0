"""A tenant's roles, and reading their permissions."""

from gatehouse.access import permissions, roles
from gatehouse.access.admission import ADMINS_READ, ADMINS_WRITE, STAFF_READ, Visit
from gatehouse.access.permissions import RolePermissions
from gatehouse.access.roles import RoleInput, RoleReply
from gatehouse.plans.records import VersionDetail
from gatehouse.schema.fields import Id
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/roles", ADMINS_READ)
def list_roles(visit: Visit, query: PageQuery) -> Page[RoleReply]:
    """List the tenant's roles."""
    return roles.list_roles(visit.view, query)


@handler.route("GET /v1/tenants/{tenant}/roles/{role}", ADMINS_READ)
def read_role(visit: Visit, role: Id) -> RoleReply:
    """Read a role."""
    return roles.read_role(visit.view, role)


@handler.route("PUT /v1/tenants/{tenant}/roles/{role}", ADMINS_WRITE)
def save_role(visit: Visit, role: Id, body: RoleInput) -> RoleReply:
    """Create or redefine a role. Its permissions are kept."""
    return roles.save_role(visit, role, body)


@handler.route("DELETE /v1/tenants/{tenant}/roles/{role}", ADMINS_WRITE, 204)
def delete_role(visit: Visit, role: Id) -> None:
    """Delete a role. 409 `role_in_use` while a member holds it."""
    roles.delete_role(visit, role)


@handler.route("GET /v1/tenants/{tenant}/roles/{role}/permissions", ADMINS_READ)
def read_permissions(visit: Visit, role: Id) -> RolePermissions:
    """Read the role's effective permissions, each with its source."""
    return permissions.read_permissions(visit.view, role)


@handler.route("GET /v1/tenants/{tenant}/plan", STAFF_READ)
def read_tenant_plan(visit: Visit) -> VersionDetail:
    """Read the version that decides for this tenant, with its resources and plan roles."""
    return VersionDetail.of(visit.view.plan)
