"""What an executor is given, and how it says that it could not do the work."""

from collections.abc import Callable
from dataclasses import dataclass

from pydantic import JsonValue

from gatehouse.runs.values import Authority, Failure, OperationType
from gatehouse.runtime import Runtime


@dataclass(frozen=True, slots=True)
class Job:
    """A run that has passed the gate. `run_id` is the idempotency key; each item of a bulk run has its own."""

    run_id: str
    tenant: str
    type: str
    authority: Authority
    initiator: str | None
    payload: dict[str, JsonValue]
    item: JsonValue
    # The fence of the lease that the run was started under, for the host's own conditional write.
    fence: int | None


class WorkFailed(Exception):
    """Ends the run as failed, with a code and detail that its viewers will see."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code)
        self.failure = Failure(code=code[:64], detail=detail[:1000])


Execute = Callable[[Runtime, OperationType, Job], JsonValue]
