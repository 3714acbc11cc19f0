"""A run as it is stored."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import JsonValue, model_validator

from gatehouse.api.marks import Since
from gatehouse.api.models import Timestamp
from gatehouse.api.questions import Asker, KeyRef
from gatehouse.api.runs import LeaseReference, RunReply, RunStatus
from gatehouse.server.decisions.model import Moment
from gatehouse.server.decisions.scopes import Placing

RESTORE_OPTIONS = ("dry_run", "leave_out_removed")


class Run(RunReply):
    """As stored. What it adds is never shown, because a payload may hold anything."""

    resource: str
    workspace: str | None
    payload: dict[str, JsonValue] = {}
    item: JsonValue = None
    lock: LeaseReference | None = None
    queue: str | None = None
    fingerprint: str | None = None
    fanned_out: int = 0
    # The places of a retried bulk run's items in the first request.
    positions: list[int] | None = None
    not_before: Timestamp | None = None
    # The external worker that has it, and its longest silence.
    worker: str | None = None
    timeout_seconds: int | None = None
    # When the work was first asked for, and the tenant's revision then. A retry keeps them.
    asked_at: Timestamp | None = None
    asked_revision: int | None = None
    # The tenant's revision at a retry.
    retry_revision: int | None = None
    # Format 1 code would ignore a restore's options, and take a dry run for a real one.
    has_options: Annotated[bool, Since(2)] = False
    placing: Annotated[Placing | None, Since(3)] = None
    # When the sweep should look at an unfinished run.
    due: Timestamp
    rev: int = 0

    @model_validator(mode="after")
    def _with_position(self) -> Self:
        """Format 1 has only the number in an item's id."""
        if self.parent and self.position is None:
            object.__setattr__(self, "position", int(self.id.rpartition("-")[2]))
        return self

    @property
    def awaits_worker(self) -> bool:
        """An external bulk run is still fanned out by the stack."""
        return self.external and not self.item_count

    @property
    def has_started(self) -> bool:
        """It is under way, or a worker has handed it back."""
        return self.status is RunStatus.RUNNING or self.started_at is not None

    @property
    def queued(self) -> Moment:
        """When its initiator asked for this very run."""
        return Moment(self.queued_at, self.retry_revision or (None if self.retry_of else self.asked_revision))

    @property
    def member(self) -> str | None:
        """Its initiator, unless that is a service key."""
        return None if self.key and self.initiator == f"key:{self.key}" else self.initiator

    @property
    def asker(self) -> Asker | None:
        """Whose authority the gate judges."""
        return KeyRef(self.key) if self.key else self.initiator

    @property
    def for_others(self) -> Placing | None:
        """Whether anyone but the initiator owns the record is not known."""
        return self.placing and replace(self.placing, owner=False)

    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)

    def reply(self) -> RunReply:
        return RunReply(**dict(self))
