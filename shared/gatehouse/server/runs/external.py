"""Runs that any worker starts, reports on and finishes over HTTP."""

from gatehouse.api.clock import SECOND
from gatehouse.api.errors import Code, Refused, Text
from gatehouse.api.jobs import storable
from gatehouse.api.runs import Failure, Outcome, Progress, RunStatus
from gatehouse.api.workers import FinishInput, ProgressInput, Reported, Started, StartInput
from gatehouse.server import settings
from gatehouse.server.audit.actors import Caller
from gatehouse.server.decisions.admission import SERVICES, platform_role
from gatehouse.server.decisions.denials import service_required
from gatehouse.server.runs import bulk, denials, lifecycle, progress_reports, run_reader
from gatehouse.server.runs.gate_inputs import inquire
from gatehouse.server.runs.jobs import facts_of
from gatehouse.server.runs.model import Run
from gatehouse.server.runtime import Runtime

_TAKEN = Text("Another worker has the run, or it has ended.", "Otro proceso tiene la ejecución, o ya terminó.")
_NOT_READY = Text(
    "Only a single run or an item, of a type with an external executor, can be started, and not before its delay.",
    "Solo se puede iniciar una ejecución simple o un elemento, de un tipo con ejecutor externo, y tras su espera.",
)
_NOT_STARTED = Text("The run has not been started.", "La ejecución no se ha iniciado.")


def open_run(runtime: Runtime, caller: Caller, run_id: str) -> Run:
    """A service finds it even if its tenant is gone, so that the gate can say so."""
    if platform_role(runtime, caller, SERVICES) is None:
        run_reader.read_run(runtime, caller, run_id)
        raise service_required()
    run = lifecycle.load(runtime, run_id)
    if run is None or not run_reader.is_open_to_services(run):
        raise run_reader.no_such_run()
    return progress_reports.record_lapse(runtime, run)


def start(runtime: Runtime, run: Run, sent: StartInput) -> Started:
    if run.worker == sent.worker:
        run = progress_reports.report(runtime, run, Progress())
    elif run.status is RunStatus.QUEUED:
        run = _begin(runtime, run, sent.worker)
    if run.outcome is Outcome.BLOCKED and run.decision and run.decision.reason:
        raise Refused(Code.RUN_BLOCKED, denials.explanation(run.decision.reason), decision=run.decision)
    if run.status is not RunStatus.RUNNING or run.worker != sent.worker:
        raise Refused(Code.RUN_TAKEN, _TAKEN)
    source = (run.parent and lifecycle.load(runtime, run.parent)) or run
    return Started(job=facts_of(run, source.payload), timeout_seconds=run.timeout_seconds or 0)


def progress(runtime: Runtime, run: Run, sent: ProgressInput) -> Reported:
    run = progress_reports.report(runtime, _own(run, sent.worker), sent)
    return Reported(go_on=run.status is RunStatus.RUNNING, decision=run.decision)


def finish(runtime: Runtime, run: Run, sent: FinishInput) -> Run:
    failure = Failure(**dict(sent.failure)) if sent.failure else None
    return progress_reports.end(runtime, _own(run, sent.worker), storable(sent.result), failure, sent.progress)


def hand_back(runtime: Runtime, run: Run, sent: StartInput) -> Run:
    """A run that may no longer go on ends here, and one that has ended keeps its outcome."""
    if run.status is RunStatus.QUEUED and run.has_started:
        return run
    run = progress_reports.report(runtime, _own(run, sent.worker), Progress())
    return lifecycle.hand_back(runtime, run) if run.status is RunStatus.RUNNING else run


def _begin(runtime: Runtime, run: Run, worker: str) -> Run:
    verdict, now = inquire(runtime, run), runtime.clock.now()
    operation = verdict.operation
    if run.item_count or now < (run.not_before or 0) or (operation and not operation.executor.external):
        raise Refused(Code.RUN_NOT_READY, _NOT_READY)
    if operation is None or not verdict.decision.allowed:
        run = lifecycle.block(runtime, run, verdict.decision)
        bulk.settle_around(runtime, run)
        return run
    silence = operation.timeout_seconds or settings.SILENCE_SECONDS
    taken = run.but(worker=worker, timeout_seconds=silence, external=True)
    return lifecycle.start(runtime, taken, verdict.decision, now + silence * SECOND, verdict.consumption)


def _own(run: Run, worker: str) -> Run:
    if run.worker == worker:
        return run
    if run.status is RunStatus.QUEUED:
        raise Refused(Code.RUN_NOT_READY, _NOT_STARTED)
    raise Refused(Code.RUN_TAKEN, _TAKEN)
