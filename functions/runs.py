"""Watching and cancelling runs."""

from gatehouse.api import routes
from gatehouse.api.fields import Id
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.runs import Notification, RunQuery, RunReply
from gatehouse.server.decisions.admission import MEMBERS_ALWAYS, Visit
from gatehouse.server.runs import dispatch, notifications, run_reader
from gatehouse.server.runs.run_reader import VIEWERS
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import FOR_KEYS, Api, Callers

handler = Api()


@handler.route(routes.READ_RUN, Callers.SIGNED_IN, headers=FOR_KEYS)
def read_run(call: Call, run: Id) -> RunReply:
    """Read a run. A member must have started it, or be allowed to view its resource.

    Callers: member, admin, service, backend, operator.
    """
    found = run_reader.describe(call.runtime, run_reader.read_run(call.runtime, call.caller, run))
    return run_reader.as_shown(call.runtime, call.caller, found)


@handler.route(routes.LIST_ITEMS, Callers.SIGNED_IN, headers=FOR_KEYS)
def list_items(call: Call, run: Id, query: RunQuery) -> Page[RunReply]:
    """List the runs of a bulk run's items, in the order that they were sent.

    Callers: whoever may read the run.
    """
    found = run_reader.list_items(call.runtime, run_reader.read_run(call.runtime, call.caller, run), query)
    return run_reader.page_as_shown(call.runtime, call.caller, found)


@handler.route(routes.CANCEL_RUN, Callers.SIGNED_IN, headers=FOR_KEYS)
def cancel_run(call: Call, run: Id) -> RunReply:
    """Cancel a queued run, a bulk run's remaining items, or a job that reports. They end blocked, as `cancelled`.

    Callers: the member or service that started the run, admin, operator.
    """
    visit, found = run_reader.visit_run(call.runtime, call.caller, run, VIEWERS)
    return run_reader.describe(call.runtime, dispatch.cancel_run(visit, found))


@handler.route(routes.LIST_RUNS, VIEWERS, headers=FOR_KEYS)
def list_runs(call: Call, visit: Visit, query: RunQuery) -> Page[RunReply]:
    """List the runs that the caller may read, newest first."""
    return run_reader.page_as_shown(call.runtime, call.caller, run_reader.list_runs(visit, query))


@handler.route(routes.LIST_NOTIFICATIONS, MEMBERS_ALWAYS)
def list_notifications(call: Call, visit: Visit, query: PageQuery) -> Page[Notification]:
    """List how the caller's runs ended, newest first."""
    return notifications.list_notifications(visit, query, call.language)
