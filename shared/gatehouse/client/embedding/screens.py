"""The routes that each screen calls. A test holds these lists against the screens' code."""

from collections.abc import Sequence
from typing import Any

from gatehouse.api import routes
from gatehouse.api.routes import Route

Routes = set[Route[Any, Any]]

# The relay answers this one itself.
MAIL_INVITATION: Route[Any, Any] = Route("POST /v1/tenants/{tenant}/invitation-mail", 204)

SHELL: Routes = {routes.IDENTIFY, routes.READ_ME, routes.READ_TENANT}
JOINING: Routes = {routes.PREVIEW_INVITATION, routes.ACCEPT_INVITATION}
# Several screens show some. They do without it unless `audit` is chosen too.
HISTORY: Routes = {routes.READ_AUDIT, routes.LIST_MEMBER_HISTORY}
# The host's own rows say which scopes exist and which are private, so these need `edit_scopes`.
EDITING_SCOPES: Routes = {routes.SAVE_SCOPE, routes.UPDATE_SCOPE, routes.DELETE_SCOPE}

_MEMBERS: Routes = {routes.LIST_MEMBERS, routes.READ_MEMBER}
_GROUPS: Routes = {routes.LIST_GROUPS, routes.READ_GROUP}
_SCOPES: Routes = {routes.LIST_SCOPES, routes.READ_SCOPE}
_ROLES: Routes = {routes.LIST_ROLES, routes.READ_TENANT_PLAN}
_EXPLAINING: Routes = {routes.EXPLAIN, routes.LIST_KNOWN_RESOURCES, routes.LIST_ROLES, *_MEMBERS, *_SCOPES}
_GROUPING: Routes = {routes.ADD_TO_GROUP, routes.REMOVE_FROM_GROUP, *_GROUPS}
_ASSIGNING_GROUPS: Routes = {routes.LIST_ASSIGNED_GROUPS, routes.ASSIGN_GROUP, routes.UNASSIGN_GROUP}

SCREENS: dict[str, Routes] = {
    "members": {
        *(routes.SAVE_MEMBER, routes.UPDATE_MEMBER, routes.DELETE_MEMBER, routes.LINK_MEMBER, routes.UNLINK_MEMBER),
        *(routes.READ_MEMBER_PERMISSIONS, routes.READ_HOLDINGS, routes.LIST_USAGE, routes.LIST_KEYS),
        routes.READ_TENANT_PLAN,
        *(routes.LIST_INVITATIONS, routes.INVITE, routes.WITHDRAW_INVITATION, MAIL_INVITATION),
        *_EXPLAINING,
        *_GROUPING,
    },
    "groups": {
        *(routes.SAVE_GROUP, routes.DELETE_GROUP, routes.LIST_GROUP_MEMBERS, routes.LINK_GROUP, routes.UNLINK_GROUP),
        *(routes.LIST_ROLES, routes.LIST_KEYS),
        *_ASSIGNING_GROUPS,
        *_GROUPING,
        *_MEMBERS,
        *_SCOPES,
    },
    "scopes": {
        *(*EDITING_SCOPES, routes.LIST_SCOPE_ACCESS),
        *(routes.FIND_CANDIDATES, routes.LIST_ASSIGNED_MEMBERS, routes.ASSIGN_MEMBER, routes.UNASSIGN_MEMBER),
        *_ASSIGNING_GROUPS,
        *_EXPLAINING,
    },
    "roles": {
        *(routes.READ_ROLE, routes.SAVE_ROLE, routes.UPDATE_ROLE, routes.DELETE_ROLE),
        *(routes.READ_PERMISSIONS, routes.SAVE_PERMISSIONS, routes.PREVIEW_PERMISSIONS, routes.REASSIGN_ROLE),
        *_ROLES,
    },
    "permissions": {
        routes.READ_PERMISSIONS,
        routes.PREVIEW_PERMISSIONS,
        routes.SAVE_PERMISSIONS,
        *_ROLES,
        *_EXPLAINING,
    },
    "review": {routes.READ_PERMISSIONS, routes.LIST_GROUPS, *_ROLES, *_EXPLAINING},
    "usage": {routes.LIST_USAGE, routes.LIST_ADDONS, routes.READ_TENANT_PLAN},
    "audit": {routes.LIST_ROLES, routes.LIST_KNOWN_RESOURCES, *HISTORY, *_MEMBERS},
    "menu": {routes.LEAVE, *_EXPLAINING},
    "keys": {routes.LIST_KEYS, routes.CREATE_KEY, routes.REVOKE_KEY, routes.READ_MEMBER, *_ROLES, *_SCOPES},
    "locks": {routes.READ_LOCKS, routes.FORCE_RELEASE},
    "runs": {
        *(routes.LIST_RUNS, routes.START_RUN, routes.READ_RUN, routes.LIST_ITEMS, routes.RETRY_RUN, routes.CANCEL_RUN),
        *(routes.LIST_CONNECTIONS, routes.READ_CONNECTION, routes.SAVE_CONNECTION, routes.DELETE_CONNECTION),
        *(routes.LIST_OFFERED_TYPES, routes.READ_MEMBER),
    },
    "schedules": {
        *(routes.LIST_SCHEDULES, routes.READ_SCHEDULE, routes.SAVE_SCHEDULE, routes.DELETE_SCHEDULE),
        *(routes.LIST_OFFERED_TYPES, routes.READ_RUN, routes.READ_MEMBER),
    },
    "notifications": {routes.LIST_NOTIFICATIONS},
}

# Named one by one, so that a new release never adds a screen to a host.
USUAL = ("members", "groups", "scopes", "roles", "permissions", "review", "usage", "audit")


def routes_of(screens: Sequence[str]) -> Routes:
    if isinstance(screens, str) or not screens or not SCREENS.keys() >= {*screens}:
        raise ValueError(f"`screens` must be a list of one or more of {', '.join(SCREENS)}, not {screens!r}.")
    return SHELL.union(*(SCREENS[screen] for screen in screens))
