"""Watching and cancelling runs."""

from gatehouse.access.admission import MEMBERS_ALWAYS, Visit
from gatehouse.runs import dispatch, notifications, viewing
from gatehouse.runs.notifications import Notification
from gatehouse.runs.values import RunReply
from gatehouse.runs.viewing import VIEWERS, RunQuery
from gatehouse.schema.fields import Id
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api, Callers
from gatehouse.web.call import Call

handler = Api()


@handler.route("GET /v1/runs/{run}", Callers.SIGNED_IN)
def read_run(call: Call, run: Id) -> RunReply:
    """Read a run: for its initiator, an admin, an operator, or a member who may view its resource."""
    return viewing.describe(call.runtime, viewing.read_run(call.runtime, call.caller, run))


@handler.route("GET /v1/runs/{run}/items", Callers.SIGNED_IN)
def list_items(call: Call, run: Id, query: RunQuery) -> Page[RunReply]:
    """List the runs of a bulk run's items, in the order that they were sent."""
    return viewing.list_items(call.runtime, viewing.read_run(call.runtime, call.caller, run), query)


@handler.route("POST /v1/runs/{run}/cancel", Callers.SIGNED_IN)
def cancel_run(call: Call, run: Id) -> RunReply:
    """Cancel a queued run, a bulk run's remaining items, or a job that reports. They end blocked, as `cancelled`."""
    visit, found = viewing.visit_run(call.runtime, call.caller, run, VIEWERS)
    return viewing.describe(call.runtime, dispatch.cancel_run(visit, found))


@handler.route("GET /v1/tenants/{tenant}/runs", VIEWERS)
def list_runs(visit: Visit, query: RunQuery) -> Page[RunReply]:
    """List the runs that the caller may read, newest first."""
    return viewing.list_runs(visit, query)


@handler.route("GET /v1/tenants/{tenant}/notifications", MEMBERS_ALWAYS)
def list_notifications(call: Call, visit: Visit, query: PageQuery) -> Page[Notification]:
    """List how the caller's runs ended, newest first."""
    return notifications.list_notifications(visit, query, call.language)
