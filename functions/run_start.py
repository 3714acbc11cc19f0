"""Starting runs, anew or again."""

from gatehouse.api import routes
from gatehouse.api.fields import Id, IdempotencyKey
from gatehouse.api.runs import RunInput, RunReply
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.runs import dispatch, run_reader
from gatehouse.server.runs.run_reader import STARTERS
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import FOR_KEYS, PLACING_HEADERS, Api, Callers

handler = Api()
_HEADERS = {"Idempotency-Key": IdempotencyKey, **PLACING_HEADERS, **FOR_KEYS}


@handler.route(routes.START_RUN, STARTERS, headers=_HEADERS)
def start_run(call: Call, visit: Visit, body: RunInput) -> RunReply:
    """Queue a run. If it is not allowed now, the 403 carries its `decision` and nothing is queued."""
    return dispatch.start_run(visit, body, call.header("Idempotency-Key", IdempotencyKey), call.placing()).reply()


@handler.route(routes.RETRY_RUN, Callers.SIGNED_IN, headers=_HEADERS)
def retry_run(call: Call, run: Id) -> RunReply:
    """Queue the same work as a new run, judged afresh under the caller's authority.

    Callers: the member or service that started the run, admin.
    """
    visit, old = run_reader.visit_run(call.runtime, call.caller, run, STARTERS)
    return dispatch.retry_run(visit, old, call.header("Idempotency-Key", IdempotencyKey), call.placing()).reply()
