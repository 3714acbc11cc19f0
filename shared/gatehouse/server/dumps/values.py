"""The data of the lines whose item is not simply one document."""

from typing import Annotated, Self

from pydantic import Field, JsonValue

from gatehouse.api.audit import AuditEntry
from gatehouse.api.fields import Count, Id, RecordId, ResourceId, UserId, between, printable
from gatehouse.api.locks import Cause
from gatehouse.api.models import Value
from gatehouse.server.decisions.model import Role, RoleHistory
from gatehouse.server.decisions.scopes import Placing
from gatehouse.server.decisions.tenant_view import roles_in
from gatehouse.server.locks import store
from gatehouse.server.runs.model import Run
from gatehouse.server.runs.notifications import StoredNotice
from gatehouse.server.storage.table import Stored


class Mark(Value):
    """The item says all that it has to say by being there, and by its revision."""


class DumpedRoles(Value):
    roles: dict[Id, Role]
    history: RoleHistory

    @classmethod
    def of(cls, stored: Stored) -> Self:
        roles, history = roles_in(stored)
        return cls(roles=roles, history=history)


class DumpedCounter(Value):
    used: Annotated[int, between(0, 10**30)]


class DumpedLock(Value):
    """Without its lease, which was given by another stack."""

    resource: ResourceId
    record: RecordId
    fence: Count
    retired: bool
    ended: Cause | None
    placing: Placing

    @classmethod
    def of(cls, stored: Stored) -> Self:
        lock = store.lock_in(stored)
        return cls(
            resource=lock.record.resource,
            record=lock.record.id,
            fence=lock.fence,
            retired=lock.retired,
            ended=Cause.EXPIRED if lock.lease else lock.ended,
            placing=lock.for_others,
        )


class DumpedRun(Run):
    # A bulk run's, which a retry needs.
    items: list[JsonValue] | None = None


class DumpedNotice(StoredNotice):
    user: UserId


class DumpedEntry(AuditEntry):
    """Its actor and its action become keys of indexes."""

    actor: Annotated[str, Field(min_length=1, max_length=255)]
    action: Annotated[str, printable(100)]


class DumpedReceipt(Value):
    """A request that was carried out, and its reply if that was kept."""

    status: int | None = None
    etag: str | None = None
    body: str | None = None

    @classmethod
    def of(cls, stored: Stored) -> Self:
        return cls(**stored.notes, body=stored.doc.decode()) if stored.notes else cls()
