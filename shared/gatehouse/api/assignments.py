"""Roles that a member or a group holds in a scope."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.choices import Choice
from gatehouse.api.fields import Id, ScopeId
from gatehouse.api.marks import Since
from gatehouse.api.models import PageQuery, Put, Timestamp, Value

Roles = Annotated[list[Id], Field(max_length=bounds.MAX_MEMBER_ROLES)]
RolesByScope = Annotated[dict[ScopeId, Roles], Field(max_length=bounds.MAX_ASSIGNMENTS)]
GroupIds = Annotated[list[Id], Field(max_length=bounds.MAX_MEMBER_GROUPS), Since(3)]


class AssignmentInput(Put):
    roles: Roles
    until: Timestamp | None = Field(None, description="Null makes it last. Left out, it stays as it is.")


Assignments = Annotated[dict[ScopeId, AssignmentInput], Field(max_length=bounds.MAX_ASSIGNMENTS), Since(3)]


class AssignmentState(Value):
    roles: tuple[str, ...]
    until: Timestamp | None = None


class AssignmentReply(AssignmentState):
    scope: str
    id: str = Field(description="The member's or the group's.")
    name: str | None = Field(description="The member's name, or the group's label.")
    etag: str


class Holding(Value):
    """A role that a member holds, and through what."""

    role: str
    scope: str | None = Field(description="Where it was given: `tenant` is the root, and null a scope unknown to you.")
    group: str | None = Field(description="Null if it was given to the member.")
    until: Timestamp | None


class Holders(Choice):
    MEMBERS = "members"
    KEYS = "keys"


class ScopeAccessQuery(PageQuery):
    of: Annotated[Holders | None, Since(3)] = Field(None, description="`keys` lists service keys instead of members.")


class ScopeAccess(Value):
    id: str
    name: str | None
    active: bool
    through: list[Holding]


class MemberHoldings(Value):
    holdings: list[Holding]
    permissions: dict[str, dict[str, list[str]]] = Field(description="What each of those roles allows, by role.")
