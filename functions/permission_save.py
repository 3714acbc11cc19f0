"""Saving a role's permissions."""

from gatehouse.access import permissions
from gatehouse.access.admission import ADMINS_NARROW, Visit
from gatehouse.access.permissions import PermissionsInput, RolePermissions
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import Id
from gatehouse.web.api import Api

handler = Api()


@handler.route("PUT /v1/tenants/{tenant}/roles/{role}/permissions", ADMINS_NARROW)
def save_permissions(visit: Visit, role: Id, body: PermissionsInput, expects: Precondition) -> RolePermissions:
    """Replace the role's overrides. 409 `version_conflict` if someone else saved first."""
    return permissions.save_permissions(visit, role, body, expects)
