"""Reading a trail, newest first, through the key or index that fits the filters."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from gatehouse.audit.actors import ActorRole
from gatehouse.audit.entries import INDEX_OF, Entity
from gatehouse.clock import LAST_INSTANT
from gatehouse.errors import Invalid
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import Id, UserId, printable
from gatehouse.schema.models import Page, PageQuery, Timestamp, Value
from gatehouse.storage import keys
from gatehouse.storage.paging import page
from gatehouse.storage.table import Stored
from gatehouse.storage.walk import walk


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


def search(runtime: Runtime, query: AuditQuery) -> Page[AuditEntry]:
    since, until = query.since or 0, LAST_INSTANT if query.until is None else query.until
    if since > until:
        raise Invalid("since", "must not be later than `until`.", "no puede ser posterior a `until`.")
    # The first filter given picks the index, so they stand in order of how much they usually narrow.
    given = {name: value for name in ("actor", "action", "entity") if (value := getattr(query, name))}
    span = next(
        (keys.audit_by(INDEX_OF[name], query.tenant, value) for name, value in given.items()),
        keys.audit(query.tenant),
    )

    def pick(stored: Stored) -> AuditEntry | None:
        entry = AuditEntry.model_validate_json(stored.doc)
        matches = all(getattr(entry, name) == value for name, value in given.items())
        return entry if matches and query.entity_id in (None, entry.entity_id) else None

    bounds = (keys.sortable(since), keys.sortable(until + 1))
    return page(runtime.table, span._replace(bounds=bounds), query, pick)


def entries_since(runtime: Runtime, tenant: str, since: int) -> Iterator[AuditEntry]:
    """From the table itself, so none that was acknowledged is missing."""
    span = keys.audit(tenant)._replace(bounds=(keys.sortable(max(since, 0)), keys.sortable(LAST_INSTANT)))
    return (AuditEntry.model_validate_json(stored.doc) for stored in walk(runtime.table, span))
