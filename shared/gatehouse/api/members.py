"""A tenant's members."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.fields import Email, Flag, Id, Label, ResourceId
from gatehouse.api.marks import Noted, Since
from gatehouse.api.models import Patch, Put, Timestamp, Value
from gatehouse.api.search import SearchQuery

Roles = Annotated[list[Id], Field(max_length=bounds.MAX_MEMBER_ROLES)]
RolesUntil = Annotated[dict[Id, Timestamp], Field(max_length=bounds.MAX_MEMBER_ROLES), Since(2)]


class MemberInput(Put):
    reset_if_left_out = ("active", "roles_until")

    roles: Roles
    name: Label | None = Field(None, description="Left out, the member keeps their name.")
    active: Flag = Field(True, description="Left out, the member becomes active.")
    roles_until: RolesUntil = Field({}, description="When each of these roles runs out. The others last.")
    email: Annotated[Email | None, Noted()] = Field(None, description="Left out, the member keeps theirs.")


class MemberPatch(Patch):
    clearable = ("email", "name")

    roles: Roles | None = Field(None, description="Those that the member holds already keep their expiry.")
    name: Label | None = None
    active: Flag | None = None
    roles_until: RolesUntil | None = Field(None, description="Replaces them all.")
    email: Email | None = None


class MemberState(Value):
    id: str
    roles: tuple[str, ...]
    name: str | None
    active: bool
    roles_until: dict[str, Timestamp] = {}
    email: str | None = None


class MemberReply(MemberState):
    etag: str


class MemberQuery(SearchQuery):
    role: Id | None = None
    active: bool | None = None
    resource: ResourceId | None = Field(None, description="Only those who may now take `action` on it.")
    action: Id | None = Field(None, description="`view`, unless given.")
