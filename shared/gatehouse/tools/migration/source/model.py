"""The one form that every source is read into. Rows that agree are equal, whatever their lines."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gatehouse.api.enums import Status
from gatehouse.client.errors import Flaw
from gatehouse.tools.migration.source.schema import Format, ScopeTable

# A resource and an action.
Right = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Row:
    line: int = field(compare=False)


@dataclass(frozen=True, slots=True)
class ResourceRow(Row):
    label: str
    route: str | None
    # No role has any other, whatever its rows say.
    actions: frozenset[str]


@dataclass(frozen=True, slots=True)
class PlanRow(Row):
    label: str
    resources: set[str] = field(default_factory=set, compare=False)
    # Modules that are in the plan only for the sake of their submodules.
    carriers: set[str] = field(default_factory=set, compare=False)


@dataclass(frozen=True, slots=True)
class TenantRow(Row):
    name: str
    plan: str
    status: Status | None = None
    grace_until: int | None = None


@dataclass(frozen=True, slots=True)
class RoleRow(Row):
    name: str
    global_id: str | None
    admin: bool


@dataclass(frozen=True, slots=True)
class ScopeRow(Row):
    parent: str
    private: bool
    label: str | None


@dataclass(frozen=True, slots=True)
class AssignmentRow(Row):
    roles: tuple[str, ...]
    until: int | None


@dataclass(frozen=True, slots=True)
class GroupRow(Row):
    label: str | None
    roles: tuple[str, ...] = ()
    scopes: Mapping[str, AssignmentRow] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class UserRow(Row):
    id: str
    roles: tuple[str, ...]
    name: str | None
    active: bool
    email: str | None = None
    groups: tuple[str, ...] = ()
    scopes: Mapping[str, AssignmentRow] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class PermissionRow(Row):
    actions: frozenset[str]


# A role's rows by the plan that pushed them, or None for the tenant's own, and then by resource. Once a source is
# read, the only such plan is the tenant's.
Layers = dict[str | None, dict[str, PermissionRow]]


class Unread(NamedTuple):
    table: str
    columns: list[str]
    # The optional columns that the table lacks.
    absent: list[str]


@dataclass
class Spellings:
    """What the source's names have become, where that is something else."""

    tenants: dict[str, str] = field(default_factory=dict)
    resources: dict[str, str] = field(default_factory=dict)
    actions: dict[str, str] = field(default_factory=dict)
    permissions: dict[str, Right] = field(default_factory=dict)

    def listed(self) -> dict[str, str]:
        permissions = {name: f"{action} on {resource}" for name, (resource, action) in self.permissions.items()}
        return dict(sorted((self.tenants | self.resources | self.actions | permissions).items()))


@dataclass
class SourceData:
    format: Format
    tenants_file: str = ""
    # In the order of the menu: each module, and then its submodules.
    resources: dict[str, ResourceRow] = field(default_factory=dict)
    plans: dict[str, PlanRow] = field(default_factory=dict)
    tenants: dict[str, TenantRow] = field(default_factory=dict)
    # By tenant, or None for the roles that exist in every tenant.
    roles: dict[str | None, dict[str, RoleRow]] = field(default_factory=dict)
    # By tenant and subject.
    users: dict[str, dict[str, UserRow]] = field(default_factory=dict)
    # By tenant and role.
    permissions: dict[tuple[str, str], Layers] = field(default_factory=dict)
    # What every plan pushes to a role, even a plan that has no tenant yet.
    shared: dict[str, dict[str, PermissionRow]] = field(default_factory=dict)
    # By tenant and id.
    scopes: dict[str, dict[str, ScopeRow]] = field(default_factory=dict)
    groups: dict[str, dict[str, GroupRow]] = field(default_factory=dict)
    # Tenants, each with a role that reaches private scopes.
    everywhere: set[tuple[str, str]] = field(default_factory=set)
    # The resources that have no records at the root.
    scoped: set[str] = field(default_factory=set)
    # Those that the source has.
    scope_tables: set[ScopeTable] = field(default_factory=set)
    spellings: Spellings = field(default_factory=Spellings)
    notes: list[str] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    unread_tables: list[str] = field(default_factory=list)
    # What --skip-flawed has passed over.
    skipped: list[Flaw] = field(default_factory=list)
    # These have a flaw, and were skipped or were not chosen.
    tenants_left_out: set[str] = field(default_factory=set)

    def roles_of(self, tenant: str) -> dict[str, RoleRow]:
        return self.roles.get(None, {}) | self.roles.get(tenant, {})

    def holders_of(self, tenant: str) -> list[UserRow | GroupRow]:
        return [*self.users[tenant].values(), *self.groups.get(tenant, {}).values()]

    @property
    def shared_grants(self) -> int:
        """How many actions on resources its roles have in every tenant."""
        return sum(len(row.actions) for rows in self.shared.values() for row in rows.values())

    def has_role(self, tenant: str, role: str) -> bool:
        return role in self.roles.get(tenant, ()) or role in self.roles.get(None, ())


def naturally(text: str) -> tuple[int, str]:
    """Sorts 2 before 10."""
    return len(text), text
