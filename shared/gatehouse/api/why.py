"""The explanation of a decision."""

from typing import Annotated

from pydantic import Field

from gatehouse.api.audit import AuditEntry
from gatehouse.api.choices import Choice
from gatehouse.api.enums import Reason, ScopeCause, Source
from gatehouse.api.fields import AskedOwners, AskedScopes, Id, ResourceId, UserId, printable
from gatehouse.api.grants import VIEW
from gatehouse.api.models import Input, Value
from gatehouse.api.usage import Usage


class Unknown(Choice):
    RESOURCE = "unknown_resource"
    ACTION = "unknown_action"


class RemedyKind(Choice):
    ADD_MEMBER = "add_member"
    REACTIVATE_MEMBER = "reactivate_member"
    RENEW = "renew_subscription"
    LIFT_HOLD = "lift_hold"
    FREE_SEAT = "free_seat"
    RENEW_ADDON = "renew_addon"
    APPLY_VERSION = "apply_version"
    CHANGE_PLAN = "change_plan"
    REMOVE_OVERRIDE = "remove_override"
    ASSIGN_ROLE = "assign_role"
    GRANT_ACTION = "grant_action"


class Remedy(Value):
    kind: RemedyKind
    message: str
    plan: str | None = None
    version: int | None = None
    role: str | None = None
    addon: str | None = None
    scope: str | None = Field(None, description="Where to assign the role. Null at the root.")


class WhyQuery(Input):
    user: UserId | None = Field(None, description="The caller, if neither this nor `role` is given.")
    role: Id | None = None
    key: Id | None = Field(None, description="An API key, in the place of `user`.")
    resource: ResourceId | None = None
    route: Annotated[str, printable(2048)] | None = None
    action: Id = VIEW
    scope: AskedScopes = Field([], description="Repeat it for each of the record's scopes.")
    owner: AskedOwners = Field([], description="Repeat it for each of the record's owners.")


class Obstacle(Value):
    code: Reason | Unknown
    source: Source
    message: str
    nearest: list[str] = Field([], description="For an unknown name, the known ones most like it.")
    cause: ScopeCause | None = None
    last_change: AuditEntry | None = Field(None, description="For admins and staff: what last took this away.")
    taken_away: str | None = Field(None, description="That change in a sentence: who made it, and when.")


class SpentLimit(Usage):
    message: str


class Explanation(Value):
    decision: bool
    reason: Reason
    source: Source
    cause: ScopeCause | None = None
    resource: str | None = Field(description="Null for a route that no resource has.")
    action: str
    reasons: list[Obstacle]
    remedies: list[Remedy]
    spent_limits: list[SpentLimit] = Field([], description="They may stop the work, though they deny no permission.")


class KnownResource(Value):
    id: str
    label: str
    actions: list[str]
    in_plan: bool = Field(description="The tenant's plan or one of its add-ons includes it.")
