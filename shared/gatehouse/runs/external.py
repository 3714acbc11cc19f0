"""Runs that any worker starts, reports on and finishes over HTTP."""

from typing import Annotated

from pydantic import Field

from gatehouse import settings
from gatehouse.access.admission import Use, audience, platform_role
from gatehouse.audit.actors import ActorRole, Caller
from gatehouse.clock import SECOND
from gatehouse.errors import Code, Forbidden, Refused, Text
from gatehouse.runs import bulk, denials, lifecycle, reports, viewing
from gatehouse.runs.inquiry import inquire
from gatehouse.runs.jobs import JobFacts, storable
from gatehouse.runs.values import Failure, GateDecision, Outcome, Progress, Run, RunStatus
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import printable
from gatehouse.schema.models import Input, Json, Value

Worker = Annotated[str, printable(255), Field(description="Unique to this attempt at the work.")]

_SERVICES = audience(Use.ALWAYS, ActorRole.SERVICE)
_TAKEN = Text("Another worker has the run, or it has ended.", "Otro proceso tiene la ejecución, o ya terminó.")
_NOT_READY = Text(
    "Only a single run or an item, of a type with an external executor, can be started, and not before its delay.",
    "Solo se puede iniciar una ejecución simple o un elemento, de un tipo con ejecutor externo, y tras su espera.",
)
_NOT_STARTED = Text("The run has not been started.", "La ejecución no se ha iniciado.")


class StartInput(Input):
    worker: Worker


class ProgressInput(Progress):
    worker: Worker


class FailureInput(Input):
    code: Annotated[str, printable(64)]
    detail: Annotated[str, Field(max_length=1000)]


class FinishInput(StartInput):
    result: Json = None
    failure: FailureInput | None = None
    progress: Progress | None = None


class Started(Value):
    job: JobFacts
    timeout_seconds: int = Field(description="Report at least this often, or the run fails.")


class Reported(Value, populate_by_name=True):
    go_on: bool = Field(alias="continue", description="False: stop. The run has ended, and `decision` may say why.")
    decision: GateDecision | None


def open_run(runtime: Runtime, caller: Caller, run_id: str) -> Run:
    """A service finds it even if its tenant is gone, so that the gate can say so."""
    if platform_role(runtime, caller, _SERVICES) is None:
        viewing.read_run(runtime, caller, run_id)
        raise Forbidden(Code.SERVICE_REQUIRED, Text("Only a service may do this.", "Solo un servicio puede hacerlo."))
    run = lifecycle.load(runtime, run_id)
    if run is None or not viewing.is_open_to_services(run):
        raise viewing.no_such_run()
    return reports.record_lapse(runtime, run)


def start(runtime: Runtime, run: Run, sent: StartInput) -> Started:
    if run.worker == sent.worker:
        run = reports.report(runtime, run, Progress())
    elif run.status is RunStatus.QUEUED:
        run = _begin(runtime, run, sent.worker)
    if run.outcome is Outcome.BLOCKED and run.decision and run.decision.reason:
        raise Refused(Code.RUN_BLOCKED, denials.explanation(run.decision.reason), decision=run.decision)
    if run.status is not RunStatus.RUNNING or run.worker != sent.worker:
        raise Refused(Code.RUN_TAKEN, _TAKEN)
    source = (run.parent and lifecycle.load(runtime, run.parent)) or run
    return Started(job=JobFacts.of(run, source.payload), timeout_seconds=run.timeout_seconds or 0)


def progress(runtime: Runtime, run: Run, sent: ProgressInput) -> Reported:
    run = reports.report(runtime, _own(run, sent.worker), sent)
    return Reported(go_on=run.status is RunStatus.RUNNING, decision=run.decision)


def finish(runtime: Runtime, run: Run, sent: FinishInput) -> Run:
    failure = Failure(**dict(sent.failure)) if sent.failure else None
    return reports.end(runtime, _own(run, sent.worker), storable(sent.result), failure, sent.progress)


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
    if run.worker != worker:
        raise (
            Refused(Code.RUN_NOT_READY, _NOT_STARTED)
            if run.status is RunStatus.QUEUED
            else Refused(Code.RUN_TAKEN, _TAKEN)
        )
    return run
