"""The tables and columns that are read of each kind of system. No other column ever leaves the reader."""

from collections.abc import Collection, Mapping
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from gatehouse.api.grants import DEFAULT_ACTIONS

ACTION_OF = dict(zip(("ver", "crear", "editar", "eliminar", "desactivar", "generar"), DEFAULT_ACTIONS, strict=True))
# Not a column of its own: it stands for whichever column the mapping names, or else the table's first.
SUBJECT = "subject"
# The one column that [ignore] keeps from being read.
EMAIL = "email"


class Format(StrEnum):
    MODULAR = "modular"
    NEUTRAL = "neutral"
    DJANGO = "django"
    LARAVEL = "laravel"
    CASBIN = "casbin"


class Kind(Enum):
    ID = auto()
    ID_OR_NULL = auto()
    KEY = auto()
    NAME = auto()
    NAME_OR_NULL = auto()
    EXACT_NAME_OR_NULL = auto()
    SUBJECT = auto()
    SUBJECT_OR_NULL = auto()
    SCOPE = auto()
    PARENT = auto()
    SCOPES = auto()
    LABEL = auto()
    EMAIL = auto()
    ROUTE = auto()
    FLAG = auto()
    STATED_FLAG = auto()
    STATUS = auto()
    DATE = auto()
    PRESENCE = auto()
    ACTIONS = auto()
    ACTION_FLAGS = auto()
    ANSWER = auto()


class Shape(NamedTuple):
    columns: Mapping[str, Kind]
    optional: Collection[str] = ()
    # The column that says whose row it is.
    tenant: str | None = None
    required: bool = True
    # Its rows give access, so any column of flags may be an action.
    grants: bool = False


class ModularTable(StrEnum):
    """Of the modular format."""

    MODULES = "modulo"
    SUBMODULES = "submodulos"
    PLANS = "plan_pago"
    PLAN_MODULES = "plan_modulo"
    PLAN_SUBMODULES = "plan_submodulo"
    TENANTS = "tenant"
    ROLES = "rol"
    USERS = "usuario"
    PERMISSIONS = "permisos"


_ROUTED = {"ruta": Kind.ROUTE, "active_actions": Kind.ACTIONS}
_STANDING = {"grace_until": Kind.DATE}
_MODULAR: dict[str, Shape] = {
    ModularTable.MODULES: Shape({"id_modulo": Kind.ID, "nombre_modulo": Kind.LABEL, **_ROUTED}, ["active_actions"]),
    ModularTable.SUBMODULES: Shape(
        {"id_submodulo": Kind.ID, "id_modulo": Kind.ID, "nombre_sub": Kind.LABEL, **_ROUTED}, ["active_actions"]
    ),
    ModularTable.PLANS: Shape({"id_plan": Kind.ID, "descripcion_plan": Kind.LABEL}),
    ModularTable.PLAN_MODULES: Shape({"id_plan": Kind.ID, "id_modulo": Kind.ID}, grants=True),
    ModularTable.PLAN_SUBMODULES: Shape({"id_plan": Kind.ID, "id_submodulo": Kind.ID}, grants=True),
    ModularTable.TENANTS: Shape(
        {"id_tenant": Kind.ID, "nombre": Kind.LABEL, "id_plan": Kind.ID, "tenant_status": Kind.STATUS, **_STANDING},
        ["tenant_status", "grace_until"],
        "id_tenant",
    ),
    ModularTable.ROLES: Shape(
        {"id_rol": Kind.ID, "id_tenant": Kind.ID_OR_NULL, "nom_rol": Kind.LABEL, "id_rol_global": Kind.ID_OR_NULL},
        ["id_rol_global"],
        "id_tenant",
    ),
    ModularTable.USERS: Shape(
        {
            "id_usuario": Kind.KEY,
            "id_tenant": Kind.ID,
            "id_rol": Kind.ID_OR_NULL,
            "usua": Kind.LABEL,
            "estado_usuario": Kind.FLAG,
            SUBJECT: Kind.SUBJECT,
        },
        tenant="id_tenant",
    ),
    ModularTable.PERMISSIONS: Shape(
        {
            "id_tenant": Kind.ID,
            "id_rol": Kind.ID,
            "id_modulo": Kind.ID,
            "id_submodulo": Kind.ID_OR_NULL,
            "id_plan": Kind.ID_OR_NULL,
            "actions_json": Kind.ACTION_FLAGS,
            **dict.fromkeys(ACTION_OF, Kind.FLAG),
        },
        ["id_plan", "actions_json"],
        "id_tenant",
        grants=True,
    ),
}


class ScopeTable(StrEnum):
    """Of the neutral format. A source that lacks one says nothing of what it would hold."""

    SCOPES = "scopes"
    GROUPS = "groups"
    GROUP_MEMBERS = "group_members"
    ASSIGNMENTS = "assignments"
    EVERYWHERE = "everywhere_roles"
    SCOPED = "scoped_resources"


def _of_a_tenant(columns: Mapping[str, Kind], optional: Collection[str] = (), grants: bool = True) -> Shape:
    return Shape({"tenant": Kind.NAME, **columns}, optional, "tenant", required=False, grants=grants)


_SCOPE = {"id": Kind.SCOPE, "parent": Kind.PARENT, "private": Kind.STATED_FLAG, "label": Kind.LABEL}
ONE_TENANTS_SCOPES = Shape({"tenant": Kind.NAME_OR_NULL, **_SCOPE}, ["tenant", "label"])

RIGHT = dict.fromkeys(("resource", "action", "permission"), Kind.NAME_OR_NULL)
_NEUTRAL = {
    "plans": Shape({"plan": Kind.NAME, "resource": Kind.NAME}, required=False, grants=True),
    "tenants": Shape(
        {"id": Kind.NAME, "name": Kind.LABEL, "plan": Kind.NAME_OR_NULL, "status": Kind.STATUS, **_STANDING},
        ["name", "plan", "status", "grace_until"],
        "id",
        required=False,
    ),
    "members": Shape(
        {
            "tenant": Kind.NAME,
            "user": Kind.SUBJECT,
            "role": Kind.NAME_OR_NULL,
            "name": Kind.LABEL,
            "active": Kind.FLAG,
            EMAIL: Kind.EMAIL,
        },
        ["name", "active", EMAIL],
        "tenant",
    ),
    "grants": Shape(
        {"tenant": Kind.NAME_OR_NULL, "role": Kind.NAME, **RIGHT}, ["tenant", *RIGHT], "tenant", grants=True
    ),
    ScopeTable.SCOPES: _of_a_tenant(_SCOPE, ["label"], grants=False),
    ScopeTable.GROUPS: _of_a_tenant(
        {"group": Kind.NAME, "role": Kind.NAME_OR_NULL, "label": Kind.LABEL}, ["role", "label"]
    ),
    ScopeTable.GROUP_MEMBERS: _of_a_tenant({"group": Kind.NAME, "user": Kind.SUBJECT}),
    ScopeTable.ASSIGNMENTS: _of_a_tenant(
        {
            "scope": Kind.SCOPE,
            "user": Kind.SUBJECT_OR_NULL,
            "group": Kind.NAME_OR_NULL,
            "role": Kind.NAME,
            "until": Kind.DATE,
        },
        ["user", "group", "until"],
    ),
    ScopeTable.EVERYWHERE: _of_a_tenant({"tenant": Kind.NAME_OR_NULL, "role": Kind.NAME}, ["tenant"]),
    ScopeTable.SCOPED: Shape({"resource": Kind.NAME}, required=False, grants=True),
}


def _link(*columns: str) -> Shape:
    return Shape(dict.fromkeys(columns, Kind.KEY), grants=True)


_DJANGO = {
    "django_content_type": Shape({"id": Kind.KEY, "app_label": Kind.NAME, "model": Kind.NAME}),
    "auth_permission": Shape({"id": Kind.KEY, "content_type_id": Kind.KEY, "codename": Kind.NAME}),
    "auth_group": Shape({"id": Kind.KEY, "name": Kind.NAME}),
    "auth_user": Shape(
        {
            "id": Kind.KEY,
            "username": Kind.LABEL,
            "is_active": Kind.FLAG,
            "is_superuser": Kind.FLAG,
            SUBJECT: Kind.SUBJECT,
        }
    ),
    "auth_group_permissions": _link("group_id", "permission_id"),
    "auth_user_groups": _link("user_id", "group_id"),
    "auth_user_user_permissions": _link("user_id", "permission_id"),
}

_GUARDED = {"id": Kind.KEY, "name": Kind.NAME, "guard_name": Kind.NAME}
_HELD = {"model_type": Kind.NAME, "model_id": Kind.KEY, "team_id": Kind.NAME_OR_NULL}
_LARAVEL = {
    "permissions": Shape(_GUARDED),
    "roles": Shape({**_GUARDED, "team_id": Kind.NAME_OR_NULL}, ["team_id"], "team_id"),
    "teams": Shape({"id": Kind.NAME, "name": Kind.LABEL}, ["name"], "id", required=False),
    "users": Shape(
        {"id": Kind.KEY, "name": Kind.LABEL, "active": Kind.FLAG, "deleted_at": Kind.PRESENCE, SUBJECT: Kind.SUBJECT},
        ["name", "active", "deleted_at"],
        required=False,
    ),
    "role_has_permissions": _link("role_id", "permission_id"),
    "model_has_roles": Shape({"role_id": Kind.KEY, **_HELD}, ["team_id"], "team_id", grants=True),
    "model_has_permissions": Shape({"permission_id": Kind.KEY, **_HELD}, ["team_id"], "team_id", grants=True),
}

RULES = "casbin_rule"
_VALUES = dict.fromkeys((f"v{number}" for number in range(6)), Kind.EXACT_NAME_OR_NULL)
_CASBIN = {RULES: Shape({"ptype": Kind.NAME, **_VALUES}, ["v3", "v4", "v5"], grants=True)}

# Each format's tables, in the order that they are read: each refers only to those before it.
SHAPES: dict[Format, dict[str, Shape]] = {
    Format.MODULAR: _MODULAR,
    Format.NEUTRAL: _NEUTRAL,
    Format.DJANGO: _DJANGO,
    Format.LARAVEL: _LARAVEL,
    Format.CASBIN: _CASBIN,
}

QUESTIONS = Shape(
    {
        "tenant": Kind.NAME_OR_NULL,
        "user": Kind.SUBJECT,
        "route": Kind.ROUTE,
        **RIGHT,
        "allowed": Kind.ANSWER,
        "scope": Kind.SCOPES,
        "owner": Kind.SUBJECT_OR_NULL,
    },
    ["tenant", "route", *RIGHT, "scope", "owner"],
)
