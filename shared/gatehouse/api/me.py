"""A signed-in person's tenants, menu and permissions."""

from pydantic import Field
from typing_extensions import TypedDict

from gatehouse.api.enums import Status
from gatehouse.api.models import Page, Timestamp, Value


class MenuEntry(TypedDict):
    id: str
    label: str
    # Null where there is nowhere to go: a module shown only as the heading of its submodules.
    route: str | None
    actions: list[str]


class MenuModule(MenuEntry):
    submodules: list[MenuEntry]


class MemberPermissions(Value):
    permissions: dict[str, list[str]] = Field(description="What is allowed outright at the root.")


class Allowed(MemberPermissions):
    own: dict[str, list[str]] = Field({}, description="What is allowed at the root on their own records only.")
    anywhere: dict[str, list[str]] = Field(
        {}, description="What their roles allow somewhere, with `:own` where it is only on their own records."
    )


class Me(Allowed):
    user: str
    name: str | None
    tenant: str
    tenant_name: str
    roles: list[str] = Field(description="At the root, with those of their groups.")
    status: Status
    held: bool = Field(description="Suspended by an operator's hold, which renewing does not lift.")
    read_only: bool
    grace_until: Timestamp | None
    admin: bool
    perm_version: int
    menu: list[MenuModule]
    groups: list[str] = []
    scopes: dict[str, list[str]] = Field({}, description="The roles given to them or their groups, by scope.")
    scope_admin: bool = Field(False, description="They administer a scope, and not the tenant.")


class Membership(Value):
    id: str
    name: str


class Identity(Page[Membership]):
    """The caller, and a page of the tenants that they are a member of."""

    user: str
    operator: bool
    support: bool = Field(False, description="They read what an operator reads, and change nothing.")
    version: str | None = Field(None, description="The stack's version of Gatehouse. Releases before 0.4.0 give none.")
