"""Who may see a run, and the monitoring lists."""

from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Missing
from gatehouse.api.grants import VIEW
from gatehouse.api.models import Page
from gatehouse.api.runs import Authority, Outcome, RunQuery, RunReply, RunStatus
from gatehouse.server.audit.actors import Caller
from gatehouse.server.decisions.admission import (
    EVERYONE_ALWAYS,
    Audience,
    Use,
    Visit,
    admit,
    audience,
    is_operator,
    is_support,
)
from gatehouse.server.decisions.head_store import head_even_if_deleted
from gatehouse.server.runs import bulk, lifecycle, listings, progress_reports
from gatehouse.server.runs.model import Run
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored

# A run explains why it was blocked, so it can be read whatever the tenant's status.
VIEWERS = EVERYONE_ALWAYS
# The gate gives its own reasons for an inactive member or a lapsed subscription.
STARTERS = audience(Use.EXPLAIN, ActorRole.MEMBER, ActorRole.SERVICE)


def read_run(runtime: Runtime, caller: Caller, run_id: str) -> Run:
    """An operator may read any run, even of a tenant that is gone, but not of one that is still being loaded."""
    if is_operator(runtime, caller):
        run = _load(runtime, run_id)
        if head_even_if_deleted(runtime, run.tenant) is None:
            raise no_such_run()
        return run
    return visit_run(runtime, caller, run_id, VIEWERS)[1]


def visit_run(runtime: Runtime, caller: Caller, run_id: str, who: Audience) -> tuple[Visit, Run]:
    run = _load(runtime, run_id)
    try:
        visit = admit(runtime, caller, run.tenant, who)
    except Missing:
        raise no_such_run() from None
    if _is_hidden(visit, run):
        raise no_such_run()
    if _needs_view(visit, run):
        visit.require(run.resource, VIEW, run.for_others)
    return visit, run


def describe(runtime: Runtime, run: Run) -> RunReply:
    if run.item_count and run.status is RunStatus.RUNNING:
        run = run.but(summary_counts=bulk.tally(runtime, run.id))
    return progress_reports.as_of(run, runtime.clock.now()).reply()


def list_runs(visit: Visit, query: RunQuery) -> Page[RunReply]:
    def pick(stored: Stored) -> RunReply | None:
        run = progress_reports.as_of(Run.model_validate_json(stored.doc), visit.view.now)
        if not _matches(run, query) or _is_hidden(visit, run):
            return None
        if _needs_view(visit, run) and not visit.allows(run.resource, VIEW, run.for_others):
            return None
        return describe(visit.runtime, run)

    unfinished = query.status in (RunStatus.QUEUED, RunStatus.RUNNING) or query.outcome is Outcome.PENDING
    shortcut = listings.shortcut_to_unfinished(visit.runtime, visit.tenant, query.type) if unfinished else None
    return page(visit.runtime.table, keys.runs_of(visit.tenant), query, pick, shortcut=shortcut)


def list_items(runtime: Runtime, parent: Run, query: RunQuery) -> Page[RunReply]:
    def pick(stored: Stored) -> RunReply | None:
        run = describe(runtime, Run.model_validate_json(stored.doc))
        return run if _matches(run, query) else None

    return page(runtime.table, keys.items_of(parent.id), query, pick)


def is_initiator(visit: Visit, run: Run) -> bool:
    """Not someone who was added later under the same id. A member's runs are not their key's."""
    if visit.actor.key:
        return run.key == visit.actor.key
    return run.member == visit.actor.subject and not visit.joined_after(run.queued.revision)


def is_open_to_services(run: Run) -> bool:
    return run.external or run.authority is Authority.SYSTEM


def _matches(run: RunReply, query: RunQuery) -> bool:
    return all(getattr(query, name) in (None, getattr(run, name)) for name in ("type", "status", "outcome"))


def _needs_view(visit: Visit, run: Run) -> bool:
    return visit.is_plain_member and not is_initiator(visit, run)


def _is_hidden(visit: Visit, run: Run) -> bool:
    """A key follows only its own runs."""
    return not is_initiator(visit, run) if visit.actor.key else visit.actor.is_service and not is_open_to_services(run)


def _load(runtime: Runtime, run_id: str) -> Run:
    run = lifecycle.load(runtime, run_id)
    if run is None:
        raise no_such_run()
    return run


def no_such_run() -> Missing:
    return Missing(
        "There is no such run, or you are not a member of its tenant.",
        "La ejecución no existe o no eres miembro de su organización.",
    )


def as_shown(runtime: Runtime, caller: Caller, run: RunReply) -> RunReply:
    """A result is the customer's data, which support staff do not see."""
    return run.model_copy(update={"result": None}) if is_support(runtime, caller) else run


def page_as_shown(runtime: Runtime, caller: Caller, found: Page[RunReply]) -> Page[RunReply]:
    return Page(items=[as_shown(runtime, caller, run) for run in found.items], next_cursor=found.next_cursor)
