"""What an executor is given, how it reports, and how it says that it could not do the work."""

import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from datetime import date, time
from decimal import Decimal
from uuid import UUID

from pydantic import JsonValue, TypeAdapter

from gatehouse.api import bounds
from gatehouse.api.errors import Problem
from gatehouse.api.models import Json
from gatehouse.api.runs import Authority, Failure, Progress

_JSON: TypeAdapter[JsonValue] = TypeAdapter(Json)
_LONGEST_MESSAGE = 500


@dataclass(frozen=True, slots=True)
class JobFacts:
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
    position: int | None = None
    schedule: str | None = None
    # The run was authorized in one of these, and the work must stay within them. Empty at the root.
    scopes: tuple[str, ...] = ()
    # The API key that it was started for. Ask about that, and not about the initiator, who may do more.
    key: str | None = None

    def facts(self) -> dict[str, object]:
        """Without `scopes` and `key` unless they are set, for an executor that was written before them."""
        facts = {one.name: getattr(self, one.name) for one in fields(JobFacts)}
        return {name: value for name, value in facts.items() if value or name not in ("scopes", "key")}

    def reporting_to(self, report: Callable[[Progress], None]) -> "Job":
        return Job(**self.facts(), report=report)  # type: ignore[arg-type]


@dataclass(frozen=True, slots=True)
class Job(JobFacts):
    report: Callable[[Progress], None] = field(default=lambda _: None, repr=False, compare=False)

    def progress(self, done: int | None = None, total: int | None = None, message: str | None = None) -> None:
        """Show how far the work is, and pass the gate again. Raises `Stopped` if it may not go on."""
        self.report(Progress(done=done, total=total, message=message and message[:_LONGEST_MESSAGE]))


class WorkFailed(Exception):
    """Ends the run as failed, with a code and detail that its viewers will see."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.failure = Failure(code=code[:64], detail=detail[:1000])

    def __str__(self) -> str:
        """A function executor's error reaches the stack as this text."""
        return f"{self.failure.code}: {self.failure.detail}"


class Stopped(BaseException):
    """The run may not go on, and is recorded as stopped. Like a cancelled task, it passes `except Exception`."""


def refuse_generator(work: object) -> None:
    """Calling a generator function does none of its work, and that must not pass for a success."""
    if inspect.isgeneratorfunction(work) or inspect.isasyncgenfunction(work):
        raise TypeError("The work must not be a generator. Report with `job.progress`, not with `yield`.")


def called_plainly(work: Callable[[Job], object]) -> Callable[[Job], object]:
    """Wraps work for a caller that cannot await it, so that a coroutine is refused and not taken for a result."""
    refuse_generator(work)
    flaw = "must be a plain function. For an `async def`, use AsyncGatehouse's `gated`."
    if inspect.iscoroutinefunction(work):
        raise TypeError(f"The work {flaw}")

    def call(job: Job) -> object:
        result = work(job)
        if inspect.iscoroutine(result):
            result.close()
            raise TypeError(f"The work gave a coroutine, and {flaw}")
        return result

    return call


def storable(result: object) -> JsonValue:
    """Work that succeeded is not called failed because of what it returned."""
    try:
        text = json.dumps(result, allow_nan=False, ensure_ascii=False, separators=(",", ":"), default=_as_text)
        checked = _JSON.validate_json(document := text.encode())
    except (TypeError, ValueError, RecursionError):
        return {"omitted": "The result was not plain JSON."}
    return checked if len(document) <= bounds.MAX_PAYLOAD_BYTES else {"omitted": "The result was over 64 KB."}


def failure_from(error: BaseException) -> Failure:
    if isinstance(error, WorkFailed):
        return error.failure
    if isinstance(error, Problem):
        return Failure(code=error.code, detail=error.text.en)
    # The message is left out on purpose: error texts often carry tokens and URLs.
    return Failure(code="executor_error", detail=f"The work raised {type(error).__name__}.")


def _as_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal | UUID):
        return str(value)
    raise TypeError
