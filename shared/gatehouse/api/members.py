"""A tenant's members."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.assignments import Assignments, AssignmentState, GroupIds, Roles
from gatehouse.api.choices import Choice
from gatehouse.api.fields import Email, Flag, Id, Label, ResourceId, ScopeOrRoot, UserId
from gatehouse.api.marks import Noted, Since
from gatehouse.api.models import Patch, Put, Timestamp, Value
from gatehouse.api.search import SearchQuery

RolesUntil = Annotated[dict[Id, Timestamp], Field(max_length=bounds.MAX_MEMBER_ROLES), Since(2)]


class MemberInput(Put):
    reset_if_left_out = ("active", "roles_until")

    roles: Roles
    name: Label | None = Field(None, description="Left out, the member keeps their name.")
    active: Flag = Field(True, description="Left out, the member becomes active.")
    roles_until: RolesUntil = Field({}, description="When each of these roles runs out. The others last.")
    email: Annotated[Email | None, Noted()] = Field(None, description="Left out, the member keeps theirs.")
    groups: GroupIds = Field([], description="Replaces them all. Left out, they stay.")
    scopes: Assignments = Field({}, description="Replaces all assignments. Left out, they stay.")


class MemberPatch(Patch):
    clearable = ("email", "name")

    roles: Roles | None = Field(None, description="Those that the member holds already keep their expiry.")
    name: Label | None = None
    active: Flag | None = None
    roles_until: RolesUntil | None = Field(None, description="Replaces them all.")
    email: Email | None = None
    groups: GroupIds | None = Field(None, description="Replaces them all.")
    scopes: Assignments | None = Field(None, description="Replaces all assignments.")


class MemberLinkInput(Put):
    """How the directory finds the member. What is left out stays as it is."""

    user_name: UserId | None = Field(None, description="Their `userName` there. At first, the member's id.")
    external_id: UserId | None = None


class MemberState(Value):
    id: str
    roles: tuple[str, ...]
    name: str | None
    active: bool
    roles_until: dict[str, Timestamp] = {}
    email: str | None = None
    groups: tuple[str, ...] = ()
    scopes: dict[str, AssignmentState] = {}


class MemberReply(MemberState):
    managed: bool = Field(False, description="They are linked to the tenant's directory.")
    deprovisioned: bool = Field(False, description="The directory has deactivated them. Only it can activate them.")
    etag: str


class MemberOrder(Choice):
    ID = "id"
    NAME = "name"


class MemberQuery(SearchQuery):
    role: Id | None = None
    active: bool | None = None
    resource: ResourceId | None = Field(None, description="Only those who may now take `action` on it.")
    action: Id | None = Field(None, description="`view`, unless given.")
    scope: ScopeOrRoot | None = Field(None, description="Where they may take it. The root, unless given.")
    order: MemberOrder | None = Field(
        None, description=f"By id, unless given. `name` is refused above {bounds.MAX_MEMBERS_BY_NAME:,} members."
    )
