"""Operation types and runs."""

from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, JsonValue, model_validator

from gatehouse import settings
from gatehouse.schema.fields import Count, Flag, Id, RecordId, Remark, ResourceId, between, matching
from gatehouse.schema.marks import Since
from gatehouse.schema.models import Input, Timestamp, Value


class Builtin(StrEnum):
    BACKUP = "access.backup"
    RESTORE = "access.restore"
    SYNC = "members.sync"


RESTORE_OPTIONS = ("dry_run", "leave_out_removed")

AwsName = Annotated[str, matching("^[A-Za-z0-9_-]{1,64}$")]


class Executor(Input):
    """Exactly one of the four."""

    builtin: Builtin | None = None
    function: AwsName | None = Field(None, description="A Lambda function of yours.")
    queue: AwsName | None = Field(None, description="An SQS queue of yours, consumed with `@gated`.")
    external: Annotated[Flag, Since(2)] = Field(
        False, description="Any worker, which starts and finishes runs over HTTP."
    )


class OperationInput(Input):
    resource: ResourceId
    action: Id
    executor: Executor
    system_allowed: Flag = False
    requires_connection: Id | None = Field(None, description="The name of a connection that must be valid.")
    requires_writes: Flag = False
    consumes: Annotated[dict[Id, Annotated[int, between(1, settings.MAX_AMOUNT)]], Since(2)] = Field(
        {}, max_length=settings.MAX_CONSUMED_LIMITS, description="Counted as a run, or each item of one, starts."
    )
    timeout_seconds: Annotated[Annotated[int, between(1, settings.MAX_SILENCE_SECONDS)] | None, Since(2)] = Field(
        None, description="For an external executor, the longest silence. 300 by default."
    )
    reuse_unfinished: Annotated[Flag, Since(2)] = Field(
        False, description="A request like one of the caller's unfinished runs gives that run instead of another."
    )


class OperationType(OperationInput):
    id: str

    @property
    def changes_access(self) -> bool:
        """Such work needs an admin and counts as a write, whatever permission its type names."""
        return self.executor.builtin in (Builtin.RESTORE, Builtin.SYNC)

    @property
    def open_to_system(self) -> bool:
        return self.system_allowed and not self.changes_access

    @property
    def behind_write_gate(self) -> bool:
        return self.requires_writes or self.executor.builtin is Builtin.RESTORE


class Authority(StrEnum):
    ACTOR_BOUND = "actor_bound"
    SYSTEM = "system_authority"


class RunStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    COMPLETED = "completed"


class Outcome(StrEnum):
    PENDING = "pending"
    SUCCEEDED = "succeeded"
    PARTIALLY_SUCCEEDED = "partially_succeeded"
    FAILED = "failed"
    BLOCKED = "blocked"


class Check(StrEnum):
    WORKSPACE_SCOPE = "workspace_scope"
    TENANT_SCOPE = "tenant_scope"
    CAPABILITY = "capability"
    TENANT_OPERABILITY = "tenant_operability"
    EXECUTION_PREREQUISITES = "execution_prerequisites"


class CheckResult(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    NOT_APPLICABLE = "not_applicable"


class Denial(StrEnum):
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


class DenialClass(StrEnum):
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
    # Format 1 code would ignore a restore's options, and take a dry run for a real one.
    has_options: Annotated[bool, Since(2)] = False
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

    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)

    def reply(self) -> RunReply:
        return RunReply(**dict(self))


class Schedule(Value):
    name: str
    type: str
    cron: str
    timezone: str
    payload: dict[str, JsonValue]
    next_run_at: Timestamp
    author: str | None = Field(None, description="Who saved it last.")
    created_at: Timestamp | None = None
    last_run: str | None = None
