"""Saving a role's permissions."""

from gatehouse.api import routes
from gatehouse.api.fields import Id
from gatehouse.api.roles import PermissionsInput, RolePermissions
from gatehouse.server.decisions.admission import ADMINS_NARROW, Visit
from gatehouse.server.etags import Precondition
from gatehouse.server.roles import permissions
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.SAVE_PERMISSIONS, ADMINS_NARROW)
def save_permissions(visit: Visit, role: Id, body: PermissionsInput, expects: Precondition) -> RolePermissions:
    """Replace the role's overrides. 409 `version_conflict` if someone else saved first."""
    return permissions.save_permissions(visit, role, body, expects)
