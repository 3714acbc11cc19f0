"""The routes of an external executor."""

from gatehouse.runs import external
from gatehouse.runs.external import FinishInput, ProgressInput, Reported, Started, StartInput
from gatehouse.runs.values import RunReply
from gatehouse.schema.fields import Id
from gatehouse.web.api import Api, Callers
from gatehouse.web.call import Call

handler = Api()


@handler.route("POST /v1/runs/{run}/start", Callers.SIGNED_IN)
def begin_run(call: Call, run: Id, body: StartInput) -> Started:
    """Take a queued run, for a service. The gate decides now: 409 `run_blocked`, or 409 `run_taken`."""
    return external.start(call.runtime, external.open_run(call.runtime, call.caller, run), body)


@handler.route("POST /v1/runs/{run}/progress", Callers.SIGNED_IN)
def report_progress(call: Call, run: Id, body: ProgressInput) -> Reported:
    """Say that the work goes on, and pass the gate again."""
    return external.progress(call.runtime, external.open_run(call.runtime, call.caller, run), body)


@handler.route("POST /v1/runs/{run}/finish", Callers.SIGNED_IN)
def finish_run(call: Call, run: Id, body: FinishInput) -> RunReply:
    """End the run. One that was stopped, or that timed out, keeps its outcome."""
    return external.finish(call.runtime, external.open_run(call.runtime, call.caller, run), body).reply()
