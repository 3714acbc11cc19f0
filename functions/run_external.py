"""The routes of an external executor."""

from gatehouse.api import routes
from gatehouse.api.fields import Id
from gatehouse.api.runs import RunReply
from gatehouse.api.workers import FinishInput, ProgressInput, Reported, Started, StartInput
from gatehouse.server.runs import external
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.BEGIN_RUN, Callers.SIGNED_IN)
def begin_run(call: Call, run: Id, body: StartInput) -> Started:
    """Take a queued run for your own worker. It is authorized again now: 409 `run_blocked`, or 409 `run_taken`.

    Callers: service, backend.
    """
    return external.start(call.runtime, external.open_run(call.runtime, call.caller, run), body)


@handler.route(routes.REPORT_PROGRESS, Callers.SIGNED_IN)
def report_progress(call: Call, run: Id, body: ProgressInput) -> Reported:
    """Report a run's progress. The run is authorized again.

    Callers: service, backend.
    """
    return external.progress(call.runtime, external.open_run(call.runtime, call.caller, run), body)


@handler.route(routes.FINISH_RUN, Callers.SIGNED_IN)
def finish_run(call: Call, run: Id, body: FinishInput) -> RunReply:
    """End the run. One that was stopped, or that timed out, keeps its outcome.

    Callers: service, backend.
    """
    return external.finish(call.runtime, external.open_run(call.runtime, call.caller, run), body).reply()


@handler.route(routes.HAND_BACK_RUN, Callers.SIGNED_IN)
def hand_back_run(call: Call, run: Id, body: StartInput) -> RunReply:
    """Queue the run again, for a worker that will retry it. It is authorized again when it starts.

    Callers: service, backend.
    """
    return external.hand_back(call.runtime, external.open_run(call.runtime, call.caller, run), body).reply()
