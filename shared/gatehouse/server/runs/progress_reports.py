"""A running job's reports, each of which passes the gate again, and its ending."""

from pydantic import JsonValue

from gatehouse.api.clock import SECOND
from gatehouse.api.runs import Failure, Outcome, Progress, RunStatus, SummaryCounts
from gatehouse.server import settings
from gatehouse.server.runs import bulk, lifecycle
from gatehouse.server.runs.gate_inputs import inquire
from gatehouse.server.runs.model import Run
from gatehouse.server.runtime import Runtime

_SILENT = Failure(code="worker_silent", detail="The worker did not report in time. Part of the work may be done.")
_UNSTARTED = Failure(code="never_started", detail="No worker started the run within a day.")


def report(runtime: Runtime, run: Run, progress: Progress) -> Run:
    """The run as it then stands. The work may go on only if that is still running."""
    if run.status is not RunStatus.RUNNING:
        return run
    decision, run = inquire(runtime, run).decision, _advanced(run, progress)
    if not decision.allowed:
        return _settled(runtime, lifecycle.block(runtime, run, decision))
    due = runtime.clock.now() + run.timeout_seconds * SECOND if run.timeout_seconds else run.due
    return lifecycle.amend(runtime, run, decision=decision, due=due)


def end(runtime: Runtime, run: Run, result: JsonValue, failure: Failure | None, progress: Progress | None) -> Run:
    """A run that has ended keeps its outcome. One that was stopped can still say what it had done."""
    if run.status is RunStatus.RUNNING:
        run = _advanced(run, progress) if progress else run
        run = lifecycle.fail(runtime, run, failure) if failure else lifecycle.succeed(runtime, run, result)
    elif run.stopped and run.result is None and result is not None:
        run = lifecycle.amend(runtime, run, result=result)
    return _settled(runtime, run)


def start_by(run: Run) -> int:
    return (run.not_before or run.queued_at) + settings.START_WITHIN_MILLISECONDS


def as_of(run: Run, now: int) -> Run:
    """An external run that has lapsed has failed, whether or not that is recorded yet."""
    failure = _lapse(run, now)
    if failure is None:
        return run
    ending = {"status": RunStatus.COMPLETED, "outcome": Outcome.FAILED, "summary_counts": SummaryCounts.of(failed=1)}
    return run.but(**ending, failure=failure, completed_at=now)


def record_lapse(runtime: Runtime, run: Run) -> Run:
    failure = _lapse(run, runtime.clock.now())
    return _settled(runtime, lifecycle.fail(runtime, run, failure)) if failure else run


def _lapse(run: Run, now: int) -> Failure | None:
    if run.awaits_worker and run.status is RunStatus.QUEUED and now >= start_by(run):
        return _UNSTARTED
    return _SILENT if run.worker and run.status is RunStatus.RUNNING and now >= run.due else None


def _advanced(run: Run, progress: Progress) -> Run:
    latest = (run.progress or Progress()).after(progress)
    return run if latest == Progress() else run.but(progress=latest)


def _settled(runtime: Runtime, run: Run) -> Run:
    bulk.settle_around(runtime, run)
    return run
