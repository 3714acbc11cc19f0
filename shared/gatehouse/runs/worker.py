"""One delivery of a run: the gate, the start, the work, the ending. And the sweep for runs left behind."""

import json
from functools import partial

from pydantic import JsonValue, TypeAdapter

from gatehouse import settings
from gatehouse.errors import Problem
from gatehouse.runs import bulk, lifecycle
from gatehouse.runs.inquiry import Verdict, inquire
from gatehouse.runs.jobs import Execute, Job, WorkFailed
from gatehouse.runs.values import Failure, Run, RunStatus
from gatehouse.runtime import Runtime
from gatehouse.schema.models import Json
from gatehouse.storage.retry import Conflict
from gatehouse.storage.table import Stored
from gatehouse.telemetry import logger

_JSON: TypeAdapter[JsonValue] = TypeAdapter(Json)
_DEAD = Failure(code="worker_died", detail="The worker stopped before the work ended. Part of it may be done.")


def deliver(runtime: Runtime, run_id: str, deadline: int, execute: Execute) -> None:
    """A storage fault raises, so that the message comes again. A duplicate does nothing."""
    run, verdict = runtime.retrying(partial(_begin, runtime, run_id, deadline))
    if verdict:
        _work(runtime, run, verdict, execute)
    _settle(runtime, run)


def attend(runtime: Runtime, stored: Stored) -> bool:
    """What the sweep does for a run that has fallen due."""
    run = Run.model_validate_json(stored.doc)
    if run.status is RunStatus.COMPLETED or run.due > runtime.clock.now():
        return False
    if run.status is RunStatus.QUEUED or run.item_count:
        lifecycle.resend(runtime, run)
    else:
        _settle(runtime, lifecycle.fail(runtime, run, _DEAD))
    return True


def _begin(runtime: Runtime, run_id: str, deadline: int) -> tuple[Run, Verdict | None]:
    """The run, and its verdict if this worker is the one to do the work."""
    run = lifecycle.load(runtime, run_id)
    if run is None:
        raise LookupError("the message names no run")
    if run.status is RunStatus.QUEUED:
        verdict = inquire(runtime, run)
        if not verdict.decision.allowed:
            return lifecycle.block(runtime, run, verdict.decision), None
        due = runtime.clock.now() + settings.RESEND_MILLISECONDS if run.item_count else deadline
        run = lifecycle.start(runtime, run, verdict.decision, due + settings.WRAP_UP_MILLISECONDS, verdict.consumption)
        if not run.item_count:
            return run, verdict
    if run.item_count and run.status is RunStatus.RUNNING:
        bulk.fan_out(runtime, run)
    return run, None


def _work(runtime: Runtime, run: Run, verdict: Verdict, execute: Execute) -> None:
    assert verdict.operation is not None
    fence = run.lock.fence if run.lock else None
    job = Job(run.id, run.tenant, run.type, run.authority, run.initiator, verdict.source.payload, run.item, fence)
    try:
        end = partial(lifecycle.succeed, runtime, run, _storable(execute(runtime, verdict.operation, job)))
    except Exception as error:  # noqa: BLE001 (whatever breaks in the work, the run must end)
        end = partial(lifecycle.fail, runtime, run, _failure(error))
    try:
        end()
    except Conflict:
        logger.warning("result dropped: the run had been given up for dead", run_id=run.id)


def _settle(runtime: Runtime, run: Run) -> None:
    if bulk_id := run.id if run.item_count else run.parent:
        runtime.retrying(partial(bulk.settle, runtime, bulk_id))


def _storable(result: JsonValue) -> JsonValue:
    """Work that succeeded is not called failed because of what it returned."""
    try:
        document = json.dumps(result, allow_nan=False, ensure_ascii=False, separators=(",", ":")).encode()
        checked = _JSON.validate_json(document)
    except (TypeError, ValueError, RecursionError):
        return {"omitted": "The result was not plain JSON."}
    return checked if len(document) <= settings.MAX_PAYLOAD_BYTES else {"omitted": "The result was over 64 KB."}


def _failure(error: Exception) -> Failure:
    if isinstance(error, WorkFailed):
        return error.failure
    if isinstance(error, Problem):
        return Failure(code=error.code, detail=error.text.en)
    # The message is left out on purpose: error texts often carry tokens and URLs.
    return Failure(code="executor_error", detail=f"The work raised {type(error).__name__}.")
