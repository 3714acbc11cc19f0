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


class Me(Value):
    user: str
    name: str | None
    tenant: str
    tenant_name: str
    roles: list[str]
    status: Status
    held: bool = Field(description="Suspended by an operator's hold, which renewing does not lift.")
    read_only: bool
    grace_until: Timestamp | None
    admin: bool
    perm_version: int
    menu: list[MenuModule]
    permissions: dict[str, list[str]]


class MemberPermissions(Value):
    permissions: dict[str, list[str]]


class Membership(Value):
    id: str
    name: str


class Identity(Page[Membership]):
    """The caller, and a page of the tenants that they are a member of."""

    user: str
    operator: bool
