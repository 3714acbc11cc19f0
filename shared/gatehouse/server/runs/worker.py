"""One delivery of a run: the gate, the start, the work, the ending. And the sweep for runs left behind."""

import traceback
from collections.abc import Callable
from functools import partial

from pydantic import JsonValue

from gatehouse.api import bounds
from gatehouse.api.errors import Problem, Unavailable
from gatehouse.api.jobs import Stopped, WorkFailed, failure_from, storable
from gatehouse.api.operations import OperationType
from gatehouse.api.runs import Failure, Progress, RunStatus
from gatehouse.server import settings
from gatehouse.server.logs import logger
from gatehouse.server.runs import bulk, lifecycle, listings, progress_reports
from gatehouse.server.runs.gate_inputs import Verdict, inquire
from gatehouse.server.runs.jobs import Execute, NotStarted, facts_of
from gatehouse.server.runs.model import Run
from gatehouse.server.runs.operation_types import operation_in
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.retry import LostRace, until_deadline
from gatehouse.server.storage.table import Stored

_DEAD = Failure(code="worker_died", detail="The worker stopped before the work ended. Part of it may be done.")

Serves = Callable[[OperationType], bool]


def deliver(runtime: Runtime, run_id: str, deadline: int, execute: Execute, serves: Serves = lambda _: True) -> None:
    """A storage fault raises, so that the message comes again. A duplicate does nothing."""
    run, verdict = runtime.retrying(partial(_begin, runtime, run_id, deadline, serves))
    if verdict:
        _Work(runtime, run, deadline).do(verdict, execute)
    else:
        bulk.settle_around(runtime, run)


def attend(runtime: Runtime, stored: Stored) -> bool:
    """What the sweep does for a run that has fallen due, or is a stray."""
    run = Run.model_validate_json(stored.doc)
    if run.status is RunStatus.COMPLETED or run.due > runtime.clock.now():
        listings.adopt(runtime, stored, run)
        return False
    if progress_reports.record_lapse(runtime, run) is not run:
        return True
    if run.status is RunStatus.QUEUED or run.item_count:
        lifecycle.resend(runtime, run, operation_in(runtime.table.get(keys.OPERATION_TYPES.key(run.type))))
    else:
        progress_reports.end(runtime, run, None, _DEAD, None)
    return True


def _begin(runtime: Runtime, run_id: str, deadline: int, serves: Serves) -> tuple[Run, Verdict | None]:
    """The run, and its verdict if this worker is the one to do the work."""
    run = _load(runtime, run_id)
    if run.status is RunStatus.QUEUED:
        verdict = inquire(runtime, run)
        if not (verdict.decision.allowed and verdict.operation):
            return lifecycle.block(runtime, run, verdict.decision), None
        if not (run.item_count or serves(verdict.operation)):
            # Its type has been given another executor, to which the sweep will send it.
            return run, None
        due = runtime.clock.now() + settings.RESEND_MILLISECONDS if run.item_count else deadline
        run = lifecycle.start(runtime, run, verdict.decision, due + settings.WRAP_UP_MILLISECONDS, verdict.consumption)
        if not run.item_count:
            return run, verdict
    if run.item_count and run.status is RunStatus.RUNNING:
        bulk.fan_out(runtime, run)
    return run, None


class _Work:
    """A run that this worker has started."""

    def __init__(self, runtime: Runtime, run: Run, deadline: int) -> None:
        self._runtime, self._run, self._deadline = runtime, run, deadline
        self._progress: Progress | None = None
        self._next_report = 0

    def do(self, verdict: Verdict, execute: Execute) -> None:
        assert verdict.operation is not None
        job = facts_of(self._run, verdict.source.payload).reporting_to(self._report)
        try:
            result = storable(execute(self._runtime, verdict.operation, job))
        except Stopped:
            return
        except NotStarted as cause:
            self._requeue(verdict, str(cause))
        except Exception as error:  # noqa: BLE001 (whatever breaks in the work, the run must end)
            if not isinstance(error, WorkFailed | Problem):
                frames = [f"{at.filename}:{at.lineno} in {at.name}" for at in traceback.extract_tb(error.__traceback__)]
                logger.warning("the work raised", run_id=job.run_id, error=type(error).__name__, frames=frames)
            self._end(None, failure_from(error))
        else:
            self._end(result, None)

    def _report(self, progress: Progress) -> None:
        runtime = self._runtime
        self._progress = latest = (self._progress or Progress()).after(progress)
        if self._run.status is RunStatus.RUNNING and runtime.clock.now() >= self._next_report:
            try:
                runtime.retrying(partial(self._change, lambda run: progress_reports.report(runtime, run, latest)))
            except Unavailable as fault:
                # No answer is not a "no", and the invocation's end bounds how long the work goes on without one.
                logger.warning("progress not recorded", run_id=self._run.id, cause=fault.cause)
            self._next_report = runtime.clock.now() + bounds.REPORT_MILLISECONDS
        if self._run.status is not RunStatus.RUNNING:
            raise Stopped(self._run.decision and self._run.decision.reason)

    def _end(self, result: JsonValue, failure: Failure | None) -> None:
        ending = partial(progress_reports.end, self._runtime, result=result, failure=failure, progress=self._progress)
        until_deadline(partial(self._change, ending), self._runtime.clock, self._deadline)
        if self._run.failure == _DEAD:
            logger.warning("result dropped: the run had been given up for dead", run_id=self._run.id)

    def _requeue(self, verdict: Verdict, cause: str) -> None:
        if self._runtime.clock.now() >= progress_reports.start_by(self._run):
            self._end(None, Failure(code="executor_unreachable", detail=cause))
            return
        logger.warning("run queued again", run_id=self._run.id, cause=cause)
        started_at, refund = self._run.started_at, list(verdict.refund)

        def step(run: Run) -> Run:
            if run.status is not RunStatus.RUNNING or run.started_at != started_at:
                return run
            try:
                return lifecycle.requeue(self._runtime, run, refund)
            except LostRace:
                # The host may have given the count back itself.
                refund.clear()
                raise

        # Not until the deadline: after an attempt in doubt, another worker may have started the run.
        self._runtime.retrying(partial(self._change, step))

    def _change(self, step: Callable[[Run], Run]) -> None:
        try:
            self._run = step(self._run)
        except LostRace:
            self._run = _load(self._runtime, self._run.id)
            raise


def _load(runtime: Runtime, run_id: str) -> Run:
    run = lifecycle.load(runtime, run_id)
    if run is None:
        raise LookupError("the message names no run")
    return run
