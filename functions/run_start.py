"""Starting runs, anew or again."""

from gatehouse.access.admission import (
    Visit,
)
from gatehouse.runs import (
    dispatch,
    viewing,
)
from gatehouse.runs.dispatch import RunInput
from gatehouse.runs.values import RunReply
from gatehouse.runs.viewing import STARTERS
from gatehouse.schema.fields import Id, IdempotencyKey
from gatehouse.web.api import Api, Callers
from gatehouse.web.call import Call

handler = Api()
_HEADERS = {"Idempotency-Key": IdempotencyKey}


@handler.route("POST /v1/tenants/{tenant}/runs", STARTERS, 202, headers=_HEADERS)
def start_run(call: Call, visit: Visit, body: RunInput) -> RunReply:
    """Queue a run. If the gate denies it now, the 403 carries its `decision` and nothing is queued."""
    return dispatch.start_run(visit, body, call.header("Idempotency-Key", IdempotencyKey)).reply()


@handler.route("POST /v1/runs/{run}/retry", Callers.SIGNED_IN, 202, headers=_HEADERS)
def retry_run(call: Call, run: Id) -> RunReply:
    """Queue the same work as a new run, judged afresh under the caller's authority."""
    visit, old = viewing.visit_run(call.runtime, call.caller, run, STARTERS)
    return dispatch.retry_run(visit, old, call.header("Idempotency-Key", IdempotencyKey)).reply()
