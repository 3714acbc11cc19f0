"""Applying a version to some tenants, or to all of a plan."""

from typing import Annotated, Literal

from pydantic import Field, GetPydanticSchema
from pydantic_core import core_schema

from gatehouse.api import bounds
from gatehouse.api.choices import Choice
from gatehouse.api.fields import Flag, Id, VersionNumber
from gatehouse.api.models import Input, Timestamp, Value


class Strategy(Choice):
    MERGE = "merge"
    RESET = "reset"
    MANUAL = "manual"


Named = Annotated[list[Id], Field(min_length=1, max_length=bounds.MAX_APPLY_TENANTS)]
# Told apart by type, so that an error describes the form that was meant.
Selection = Annotated[
    list[str] | Literal["all"],
    GetPydanticSchema(
        lambda _, handler: core_schema.tagged_union_schema(
            {"named": handler.generate_schema(Named), "all": core_schema.literal_schema(["all"])},
            lambda value: "all" if isinstance(value, str) else "named",
        )
    ),
]


class ApplyInput(Input):
    version: VersionNumber
    strategy: Strategy
    tenants: Selection
    dry_run: Flag = False
    reviewed_at: Timestamp | None = Field(
        None, description="The impact's `as_of`. A tenant that would regain what it has lost since is left as it is."
    )


class Result(Choice):
    APPLIED = "applied"
    UNCHANGED = "unchanged"
    SKIPPED = "skipped"
    FAILED = "failed"


class Hindrance(Choice):
    MANUAL = "manual"
    OTHER_PLAN = "other_plan"
    NO_SUCH_TENANT = "no_such_tenant"
    TOO_MANY_ROLES = "too_many_roles"
    UNAVAILABLE = "unavailable"
    OUT_OF_TIME = "out_of_time"
    CHANGED_SINCE = "changed_since"


class TenantResult(Value):
    tenant: str
    result: Result
    reason: Hindrance | None = None


class Applied(Value):
    results: list[TenantResult]
    dry_run: bool


class RolloutStatus(Choice):
    QUEUED = "queued"
    RUNNING = "running"
    COMPLETED = "completed"
    SUPERSEDED = "superseded"


class Counts(Value):
    total: int = Field(description="The plan's tenants at the start; once completed, the sum of the others.")
    applied: int = 0
    unchanged: int = 0
    skipped: int = 0
    failed: int = 0

    @property
    def done(self) -> int:
        return self.applied + self.unchanged + self.skipped + self.failed


class RolloutReply(Value):
    id: str
    plan: str
    version: int
    strategy: Strategy
    status: RolloutStatus = Field(description="`superseded`: stopped by a later rollout of the same plan.")
    counts: Counts
    failures: list[TenantResult] = Field([], description="The first 100.")
    started_at: Timestamp
    finished_at: Timestamp | None = None


class RolloutStarted(Value):
    rollout: str
