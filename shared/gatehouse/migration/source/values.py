"""The source's rows, with their duplicates merged. Rows that agree are equal, whatever their lines."""

from dataclasses import dataclass, field

from gatehouse.tenants.subscription import Status


@dataclass(frozen=True, slots=True)
class Row:
    line: int = field(compare=False)


@dataclass(frozen=True, slots=True)
class ResourceRow(Row):
    """A module, or a submodule of `module`."""

    module: str
    label: str
    route: str | None


@dataclass(frozen=True, slots=True)
class PlanRow(Row):
    label: str
    modules: set[str] = field(default_factory=set, compare=False)
    submodules: set[str] = field(default_factory=set, compare=False)


@dataclass(frozen=True, slots=True)
class TenantRow(Row):
    name: str
    plan: str
    status: Status | None
    grace_until: int | None


@dataclass(frozen=True, slots=True)
class RoleRow(Row):
    name: str
    global_id: str | None
    admin: bool


@dataclass(frozen=True, slots=True)
class UserRow(Row):
    id: str
    role: str | None
    name: str | None
    active: bool


@dataclass(frozen=True, slots=True)
class PermissionRow(Row):
    actions: frozenset[str]


# A role's rows by the plan that pushed them, or None for the tenant's own, and then by resource.
Layers = dict[str | None, dict[str, PermissionRow]]


@dataclass
class Source:
    tenants_file: str
    modules: dict[str, ResourceRow] = field(default_factory=dict)
    submodules: dict[str, ResourceRow] = field(default_factory=dict)
    plans: dict[str, PlanRow] = field(default_factory=dict)
    tenants: dict[str, TenantRow] = field(default_factory=dict)
    # By tenant, or None for the roles that exist in every tenant.
    roles: dict[str | None, dict[str, RoleRow]] = field(default_factory=dict)
    # By tenant and subject.
    users: dict[str, dict[str, UserRow]] = field(default_factory=dict)
    # By tenant and role.
    permissions: dict[tuple[str, str], Layers] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def roles_of(self, tenant: str) -> dict[str, RoleRow]:
        return self.roles.get(None, {}) | self.roles.get(tenant, {})

    def has_role(self, tenant: str, role: str) -> bool:
        return role in self.roles.get(tenant, ()) or role in self.roles.get(None, ())


def resource_id(module: str, submodule: str | None = None) -> str:
    return f"m{module}" if submodule is None else f"m{module}.s{submodule}"


def naturally(text: str) -> tuple[int, str]:
    """Sorts 2 before 10."""
    return len(text), text
