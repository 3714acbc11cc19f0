"""What runs depend on: operation types, connections and schedules."""

from typing import Annotated

from pydantic import Field, JsonValue

from gatehouse.api import bounds
from gatehouse.api.choices import Choice
from gatehouse.api.fields import Flag, Id, ResourceId, TypeId, between, matching, printable
from gatehouse.api.marks import Since
from gatehouse.api.models import Input, JsonObject, Timestamp, Value


class Builtin(Choice):
    BACKUP = "access.backup"
    RESTORE = "access.restore"
    SYNC = "members.sync"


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
    consumes: Annotated[dict[Id, Annotated[int, between(1, bounds.MAX_AMOUNT)]], Since(2)] = Field(
        {}, max_length=bounds.MAX_CONSUMED_LIMITS, description="Counted as a run, or each item of one, starts."
    )
    timeout_seconds: Annotated[Annotated[int, between(1, bounds.MAX_SILENCE_SECONDS)] | None, Since(2)] = Field(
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


class OperationReply(OperationType):
    etag: str


class OfferedType(Value):
    id: str
    resource: str
    action: str
    builtin: Builtin | None
    schedulable: bool = Field(description="The system may start it, and so may a schedule.")


class ConnectionStatus(Choice):
    VALID = "valid"
    INVALID = "invalid"


class ConnectionInput(Input):
    status: ConnectionStatus


class Connection(Value):
    name: str
    status: ConnectionStatus


class ConnectionReply(Connection):
    etag: str


class ScheduleInput(Input):
    type: TypeId
    cron: Annotated[str, printable(100)] = Field(description="Five fields.", examples=["30 3 * * *"])
    timezone: Annotated[str, printable(64)] = Field("UTC", examples=["America/Lima"])
    payload: JsonObject = {}
    paused: Flag | None = Field(None, description="While true, it starts no runs. Left out, it stays as it is.")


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
    paused: Annotated[bool, Since(4)] = False


class ScheduleReply(Schedule):
    etag: str = Field(description="It does not change when the schedule fires.")
