"""Invitations."""

import hashlib
from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.assignments import GroupIds, Roles, RolesByScope
from gatehouse.api.fields import Email, Flag, Label, UserId, between, printable
from gatehouse.api.marks import Since
from gatehouse.api.members import MemberReply, RolesUntil
from gatehouse.api.models import Input, Timestamp, Value


def invitation_id(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()[:32]


class InvitationInput(Input):
    roles: Roles
    email: Email | None = Field(None, description="It becomes the member's. Only `require_email` has it checked.")
    name: Label | None = None
    expires_in_days: Annotated[int, between(1, bounds.MAX_INVITATION_DAYS)] = bounds.INVITATION_DAYS
    roles_until: RolesUntil = Field({}, description="When each of these roles runs out. The others last.")
    for_user: UserId | None = Field(None, description="The only subject that may accept.")
    require_email: Flag = Field(False, description="Only a backend that sends the same, verified `email` may accept.")
    replace: Flag = Field(False, description="Withdraw the open invitations for the same `email`.")
    groups: GroupIds = []
    scopes: RolesByScope = Field({}, description="The roles that it gives in each scope.")


class InvitationReply(Value):
    id: str
    roles: tuple[str, ...]
    email: str | None
    name: str | None
    invited_by: str
    created_at: Timestamp
    expires_at: Timestamp
    roles_until: Annotated[dict[str, Timestamp], Since(3)] = {}
    for_user: Annotated[str | None, Since(3)] = None
    require_email: Annotated[bool, Since(3)] = False
    groups: Annotated[tuple[str, ...], Since(3)] = ()
    scopes: Annotated[dict[str, list[str]], Since(3)] = {}


class OpenInvitation(InvitationReply):
    void: str | None = Field(None, description="Why nobody can accept it any more, if that is so.")


class Invited(InvitationReply):
    token: str = Field(description="Shown this once. Whoever has it can join.")
    warnings: list[str] = Field([], description="What would keep it from being accepted now, such as a lack of seats.")


class InvitationToken(Input):
    token: Annotated[str, printable(2048)]


class InvitationPreview(Value):
    tenant: str
    tenant_name: str
    roles: list[str] = Field(description="Their labels.")
    inviter_name: str | None = Field(description="Null if the platform invited, or the inviter has no name.")
    expires_at: Timestamp
    bound: bool = Field(False, description="It is for one user or one verified address, and others cannot accept it.")
    groups: list[str] = Field([], description="Their labels.")
    scopes: list[str] = Field([], description="Their labels.")


class Acceptance(InvitationToken):
    email: Email | None = Field(None, description="From a backend: the address that it has verified for its user.")
    name: Label | None = Field(None, description="From a backend: its user's name, in place of the invitation's.")


class Accepted(Value):
    tenant: str
    member: MemberReply
