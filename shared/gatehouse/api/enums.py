"""The fixed values that several features share."""

from gatehouse.api.choices import Choice


class Reason(Choice):
    GRANTED = "granted"
    NOT_A_MEMBER = "not_a_member"
    MEMBER_INACTIVE = "member_inactive"
    TENANT_SUSPENDED = "tenant_suspended"
    TENANT_READ_ONLY = "tenant_read_only"
    NOT_IN_PLAN = "not_in_plan"
    ROLE_LACKS_PERMISSION = "role_lacks_permission"


class Source(Choice):
    MEMBERSHIP = "membership"
    TENANT = "tenant"
    ENTITLEMENT = "entitlement"
    OVERRIDE = "override"
    DEFAULT = "default"
    LOCAL = "local"
    NONE = "none"


class ScopeCause(Choice):
    """Says more of a `role_lacks_permission`."""

    NOT_OWNER = "not_owner"
    OUTSIDE_SCOPE = "outside_scope"
    UNKNOWN_SCOPE = "unknown_scope"
    SCOPE_REQUIRED = "scope_required"
    OUTSIDE_KEY = "outside_key"


class KeyKind(Choice):
    PERSONAL = "personal"
    SERVICE = "service"
    SCIM = "scim"


class UserIdFrom(Choice):
    """The SCIM attribute that is a user's `sub`."""

    EXTERNAL_ID = "externalId"
    USER_NAME = "userName"


class Status(Choice):
    ACTIVE = "ACTIVE"
    GRACE = "GRACE"
    SUSPENDED = "SUSPENDED"


# From the mildest to the strictest.
SEVERITY = list(Status)


class Period(Choice):
    DAY = "day"
    MONTH = "month"


class ActorRole(Choice):
    OPERATOR = "operator"
    SERVICE = "service"
    # A service that may also change who has access. The trail records it as a service.
    BACKEND = "backend"
    ADMIN = "admin"
    MEMBER = "member"
    SYSTEM = "system"


class Entity(Choice):
    PERMISSIONS = "permissions"
    ROLE = "role"
    MEMBER = "member"
    TENANT = "tenant"
    PLAN = "plan"
    CATALOG = "catalog"
    LOCK = "lock"
    RUN = "run"
