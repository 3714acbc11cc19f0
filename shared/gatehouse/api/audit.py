"""The audit trail, and the events that are made from it."""

from typing import Annotated

from pydantic import Field

from gatehouse.api.enums import ActorRole, Entity
from gatehouse.api.fields import Id, ResourceId, UserId, printable
from gatehouse.api.marks import Since
from gatehouse.api.models import PageQuery, Timestamp, Value

ActionsOn = dict[str, list[str]]


class AccessChange(Value):
    role: str | None = Field(
        None, description="Whose holders it befell. Null for the entry's own subject, or everyone."
    )
    scope: str | None = Field(
        None,
        description="Null at the root, or wherever the role is held. `*` is every private scope, "
        "and `tenant` only the records that are in no scope.",
    )
    gained: ActionsOn
    lost: ActionsOn


class AuditEntry(Value):
    id: str
    at: Timestamp
    actor: str
    actor_role: ActorRole
    actor_name: str | None = Field(None, description="The member's name at the time, if they had one.")
    via: str | None = Field(None, description="The backend that acted for the actor.")
    run: str | None = Field(None, description="The sync or restore that made the change.")
    tenant: str | None
    revision: int | None = Field(None, description="Rises with each change to the tenant or its members and roles.")
    entity: Entity
    entity_id: str
    action: str
    before: object
    after: object
    ip: str | None
    user_agent: str | None
    gained: ActionsOn | None = Field(None, description="By resource, what someone may now do that they could not.")
    lost: ActionsOn | None = Field(None, description="The reverse. Both are null if the entry is not about access.")
    changes: list[AccessChange] | None = Field(None, description="The same by role or scope, unless it is too large.")


class AuditQuery(PageQuery):
    tenant: Id | None = Field(None, description="Without it, the platform's trail.")
    entity: Entity | None = None
    entity_id: Annotated[str, printable(512)] | None = None
    actor: UserId | None = None
    action: Annotated[str, printable(100)] | None = Field(None, examples=["permissions.saved"])
    resource: Annotated[ResourceId | None, Since(3)] = Field(
        None, description="Only changes in which it was gained or lost."
    )
    since: Timestamp | None = Field(None, description="Inclusive.")
    until: Timestamp | None = Field(None, description="Inclusive.")


EVENT_SOURCE = "gatehouse"


class EventDetail(AuditEntry):
    truncated: bool = Field(False, description="Its details were too large. The audit trail has them.")
