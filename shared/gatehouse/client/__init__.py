"""The SDK: `Gatehouse` and `AsyncGatehouse`, and what their calls raise."""

from importlib import import_module
from typing import TYPE_CHECKING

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
    RunBlocked,
    RunTaken,
    Unauthenticated,
)
from gatehouse.clock import to_datetime

if TYPE_CHECKING:
    from gatehouse.client.checks import Decision
    from gatehouse.client.sdk import AsyncGatehouse, Gatehouse
    from gatehouse.runs.jobs import Job, Stopped, WorkFailed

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
    "Job",
    "LimitReached",
    "LockHeld",
    "LockLost",
    "NoAnswer",
    "NotFound",
    "PreconditionFailed",
    "RecordRetired",
    "Refusal",
    "RunBlocked",
    "RunTaken",
    "Stopped",
    "Unauthenticated",
    "WorkFailed",
    "to_datetime",
]


# Hidden from type checkers, which would take it to mean that any name exists.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The clients import every reply's model, which whoever wants only an error need not wait for."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        of_jobs = name in ("Job", "Stopped", "WorkFailed")
        return getattr(import_module("gatehouse.runs.jobs" if of_jobs else "gatehouse.client.sdk"), name)
