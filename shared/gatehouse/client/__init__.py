"""The SDK: `Gatehouse` and `AsyncGatehouse`, and what their calls raise."""

from importlib import import_module
from typing import TYPE_CHECKING

from gatehouse.api.clock import to_datetime
from gatehouse.client.errors import (
    Conflict,
    Forbidden,
    GatehouseError,
    Gone,
    InvalidRequest,
    InvitationInvalid,
    KeyInvalid,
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

if TYPE_CHECKING:
    from gatehouse.api.jobs import Job, Stopped, WorkFailed
    from gatehouse.api.questions import KeyRef, VerifiedKey
    from gatehouse.client.checks import Decision, Filter
    from gatehouse.client.sdk import AsyncGatehouse, Gatehouse

__all__ = [
    "AsyncGatehouse",
    "Conflict",
    "Decision",
    "Filter",
    "Forbidden",
    "Gatehouse",
    "GatehouseError",
    "Gone",
    "InvalidRequest",
    "InvitationInvalid",
    "Job",
    "KeyInvalid",
    "KeyRef",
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
    "VerifiedKey",
    "WorkFailed",
    "to_datetime",
]


# Hidden from type checkers, which would take it to mean that any name exists.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The clients are slow to import, and a program that needs only the errors should not wait for them."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        of_jobs = name in ("Job", "Stopped", "WorkFailed")
        return getattr(import_module("gatehouse.api.jobs" if of_jobs else "gatehouse.client.sdk"), name)
