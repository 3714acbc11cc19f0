"""Groups of members."""

from pydantic import Field

from gatehouse.api.assignments import Assignments, AssignmentState, Roles
from gatehouse.api.fields import Label, UserId
from gatehouse.api.models import Put, Value


class GroupInput(Put):
    """What is left out stays as it is."""

    label: Label | None = None
    roles: Roles = Field([], description="Its members hold these at the root.")
    scopes: Assignments = Field({}, description="Replaces all of its assignments.")


class GroupLinkInput(Put):
    """How the directory finds the group. What is left out stays as it is."""

    display_name: Label | None = Field(None, description="Its `displayName` there. At first, the group's label.")
    external_id: UserId | None = None


class GroupState(Value):
    id: str
    label: str
    roles: tuple[str, ...]
    scopes: dict[str, AssignmentState] = {}


class GroupReply(GroupState):
    managed: bool = Field(False, description="It is linked to the tenant's directory.")
    etag: str = Field(description="Changes with the group and its assignments, and not with who is in it.")
