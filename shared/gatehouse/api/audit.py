"""The audit trail, and the events that are made from it."""

from typing import Annotated

from pydantic import Field

from gatehouse.api.enums import ActorRole, Entity
from gatehouse.api.fields import Id, UserId, printable
from gatehouse.api.models import PageQuery, Timestamp, Value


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


class AuditQuery(PageQuery):
    tenant: Id | None = Field(None, description="Without it, the platform's trail.")
    entity: Entity | None = None
    entity_id: Annotated[str, printable(512)] | None = None
    actor: UserId | None = None
    action: Annotated[str, printable(100)] | None = Field(None, examples=["permissions.saved"])
    since: Timestamp | None = Field(None, description="Inclusive.")
    until: Timestamp | None = Field(None, description="Inclusive.")


EVENT_SOURCE = "gatehouse"


class EventDetail(AuditEntry):
    truncated: bool = Field(False, description="`before` and `after` were too large. The audit trail has them.")
