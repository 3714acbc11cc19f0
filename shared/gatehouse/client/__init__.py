"""The SDK: `Gatehouse` and `AsyncGatehouse`, and what their calls raise."""

from gatehouse.client.checks import Decision
from gatehouse.client.errors import (
    Conflict,
    Forbidden,
    GatehouseError,
    Gone,
    InvalidRequest,
    InvitationInvalid,
    LimitReached,
    LockHeld,
    LockLost,
    NoAnswer,
    NotFound,
    PreconditionFailed,
    RecordRetired,
    Refusal,
    Unauthenticated,
)
from gatehouse.client.sdk import AsyncGatehouse, Gatehouse
from gatehouse.clock import to_datetime

__all__ = [
    "AsyncGatehouse",
    "Conflict",
    "Decision",
    "Forbidden",
    "Gatehouse",
    "GatehouseError",
    "Gone",
    "InvalidRequest",
    "InvitationInvalid",
    "LimitReached",
    "LockHeld",
    "LockLost",
    "NoAnswer",
    "NotFound",
    "PreconditionFailed",
    "RecordRetired",
    "Refusal",
    "Unauthenticated",
    "to_datetime",
]
