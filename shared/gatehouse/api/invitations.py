"""Invitations."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.fields import Label, between, printable
from gatehouse.api.members import MemberReply, Roles
from gatehouse.api.models import Input, Timestamp, Value


class InvitationInput(Input):
    roles: Roles
    email: Annotated[str, printable(254)] | None = Field(None, description="For your own records. It is not checked.")
    name: Label | None = None
    expires_in_days: Annotated[int, between(1, bounds.MAX_INVITATION_DAYS)] = bounds.INVITATION_DAYS


class InvitationReply(Value):
    id: str
    roles: tuple[str, ...]
    email: str | None
    name: str | None
    invited_by: str
    created_at: Timestamp
    expires_at: Timestamp


class Invited(InvitationReply):
    token: str = Field(description="Shown this once. Whoever has it can join.")


class Acceptance(Input):
    token: Annotated[str, printable(2048)]


class Accepted(Value):
    tenant: str
    member: MemberReply
