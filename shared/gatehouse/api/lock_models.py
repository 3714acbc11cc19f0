"""The pydantic models of the lock routes. They are apart from `locks`, which the hot functions import."""

from pydantic import Field

from gatehouse.api.fields import RecordId, ResourceId
from gatehouse.api.locks import State
from gatehouse.api.models import PageQuery, Timestamp, Value


class LockQuery(PageQuery):
    resource: ResourceId | None = None
    record: RecordId | None = Field(None, description="Reads this one lock instead of listing.")


class LockHolder(Value):
    id: str
    name: str


class Lock(Value):
    """The stack writes this as a plain dict, to keep pydantic out of its hot functions."""

    resource: str
    record: str
    state: State
    fence: int
    holder: LockHolder | None
    locked_at: Timestamp | None
    heartbeat_at: Timestamp | None
    expires_at: Timestamp | None
    now: Timestamp
    administered: bool | None = Field(None, description="Only in a list: the caller may force its release.")


class ReleasedLock(Lock):
    released: bool
    message: str


class FenceFloor(Value):
    tenant: str
    floor: int = Field(description="Every new lease has a higher fence than this.")
