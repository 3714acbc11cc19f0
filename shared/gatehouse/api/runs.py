"""Runs, the gate's decision on each, and notifications."""

from typing import Annotated, Self

from pydantic import Field, JsonValue

from gatehouse.api import bounds
from gatehouse.api.choices import Choice
from gatehouse.api.fields import Count, RecordId, Remark, ResourceId, TypeId, between
from gatehouse.api.marks import Since
from gatehouse.api.models import Input, Json, JsonObject, PageQuery, Timestamp, Value


class Authority(Choice):
    ACTOR_BOUND = "actor_bound"
    SYSTEM = "system_authority"


class RunStatus(Choice):
    QUEUED = "queued"
    RUNNING = "running"
    COMPLETED = "completed"


class Outcome(Choice):
    PENDING = "pending"
    SUCCEEDED = "succeeded"
    PARTIALLY_SUCCEEDED = "partially_succeeded"
    FAILED = "failed"
    BLOCKED = "blocked"


class Check(Choice):
    WORKSPACE_SCOPE = "workspace_scope"
    TENANT_SCOPE = "tenant_scope"
    CAPABILITY = "capability"
    TENANT_OPERABILITY = "tenant_operability"
    EXECUTION_PREREQUISITES = "execution_prerequisites"


class CheckResult(Choice):
    PASSED = "passed"
    FAILED = "failed"
    NOT_APPLICABLE = "not_applicable"


class Denial(Choice):
    TENANT_MISSING = "tenant_missing"
    WORKSPACE_MISMATCH = "workspace_mismatch"
    INITIATOR_MISSING = "initiator_missing"
    INITIATOR_INACTIVE = "initiator_inactive"
    NOT_IN_PLAN = "not_in_plan"
    MISSING_CAPABILITY = "missing_capability"
    SYSTEM_NOT_ALLOWED = "system_not_allowed"
    TENANT_NOT_OPERABLE = "tenant_not_operable"
    CONNECTION_INVALID = "provider_connection_invalid"
    WRITE_GATE_BLOCKED = "write_gate_blocked"
    LOCK_LOST = "lock_lost"
    LIMIT_REACHED = "limit_reached"
    CANCELLED = "cancelled"

    @property
    def least_format(self) -> int:
        return 2 if self is Denial.LIMIT_REACHED else 1


class DenialClass(Choice):
    SCOPE_DENIED = "scope_denied"
    INITIATOR_INVALID = "initiator_invalid"
    CAPABILITY_DENIED = "capability_denied"
    TENANT_NOT_OPERABLE = "tenant_not_operable"
    PREREQUISITE_INVALID = "prerequisite_invalid"
    CANCELLED = "cancelled"


class GateDecision(Value):
    allowed: bool
    reason: Denial | None
    denial_class: DenialClass | None
    retryable: bool
    checks: dict[Check, CheckResult]


class SummaryCounts(Value):
    """The items that have finished so far. `total` is always the sum of the other three."""

    total: int = 0
    succeeded: int = 0
    failed: int = 0
    blocked: int = 0

    @classmethod
    def of(cls, succeeded: int = 0, failed: int = 0, blocked: int = 0) -> Self:
        return cls(total=succeeded + failed + blocked, succeeded=succeeded, failed=failed, blocked=blocked)

    def outcome(self) -> Outcome:
        if self.succeeded:
            return Outcome.SUCCEEDED if self.succeeded == self.total else Outcome.PARTIALLY_SUCCEEDED
        return Outcome.FAILED if self.failed else Outcome.BLOCKED


class Failure(Value):
    """Why work broke, in Gatehouse's own words. An executor's error text is never kept."""

    code: str
    detail: str


class Progress(Input):
    done: Count | None = None
    total: Count | None = None
    message: Remark | None = None

    def after(self, newer: "Progress") -> "Progress":
        """What a report leaves out stays."""
        return Progress(
            **{name: getattr(self if getattr(newer, name) is None else newer, name) for name in Progress.model_fields}
        )


class LeaseReference(Input):
    resource: ResourceId
    record: RecordId
    fence: Count


class RunInput(Input):
    type: TypeId
    payload: JsonObject = {}
    items: Annotated[list[Json], Field(min_length=1, max_length=bounds.MAX_BULK_ITEMS)] | None = None
    lock: LeaseReference | None = None
    delay_seconds: Annotated[int, between(0, bounds.MAX_DELAY_SECONDS)] = 0


class RunQuery(PageQuery):
    type: TypeId | None = None
    status: RunStatus | None = None
    outcome: Outcome | None = None


class RunReply(Value):
    id: str
    tenant: str
    type: str
    authority: Authority
    initiator: str | None = Field(description="Null under system authority.")
    status: RunStatus = RunStatus.QUEUED
    outcome: Outcome = Outcome.PENDING
    decision: GateDecision | None = Field(None, description="The gate's latest; null until it has run.")
    summary_counts: SummaryCounts = SummaryCounts()
    item_count: int | None = Field(None, description="How many items a bulk run has.")
    result: JsonValue = None
    failure: Failure | None = None
    queued_at: Timestamp
    started_at: Timestamp | None = None
    completed_at: Timestamp | None = None
    progress: Progress | None = None
    stopped: bool = Field(False, description="It had started when the gate blocked it. `progress` says how far it got.")
    external: Annotated[bool, Since(2)] = False
    retry_of: str | None = None
    retried_by: str | None = None
    position: int | None = Field(None, description="An item's place in the first request, from 0. A retry keeps it.")
    parent: str | None = Field(None, description="The bulk run that this is an item of.")
    schedule: str | None = None
    cancelled_by: str | None = None
    key: Annotated[str | None, Since(3)] = Field(None, description="The API key that it was started for.")

    def __json__(self) -> dict[str, JsonValue]:
        """How Celery stores the result of a task."""
        return self.model_dump(mode="json")


class Notice(Value):
    run: str
    type: str
    outcome: Outcome
    reason: Denial | None
    summary_counts: SummaryCounts
    at: Timestamp
    stopped: bool = False


class Notification(Notice):
    message: str
