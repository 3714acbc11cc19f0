"""Where a run stands in the indexes, and finding a tenant's unfinished runs without reading its history.

An older release lists an unfinished run only by its due time, and drops the other listings when it rewrites one. Such a
stray is known by where its due time sorts. Until the sweep has listed it, readers look for it there.
"""

from collections.abc import Iterator
from itertools import islice

from gatehouse.api.runs import RunStatus
from gatehouse.server import settings
from gatehouse.server.runs.model import Run
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.keys import Due, Listing, Span
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk


def of(run: Run) -> list[Listing]:
    unfinished = run.status is not RunStatus.COMPLETED
    due = [keys.due(Due.RUN, keys.run(run.id), run.due)] if unfinished else []
    if run.parent:
        return [keys.items_of(run.parent).listing(run.id), *due]
    shortcuts = [keys.unfinished_runs(run.tenant), keys.unfinished_runs(run.tenant, run.type)] if unfinished else []
    place = f"{keys.sortable(run.queued_at)}#{run.id}"
    return [span.listing(place) for span in (keys.runs_of(run.tenant), *shortcuts)] + due


def adopt(runtime: Runtime, stored: Stored, run: Run) -> None:
    """List a stray. If it has changed meanwhile, it is listed already or is a stray again."""
    if not all(map(stored.is_listed, of(run))):
        runtime.table.update(lambda: writes.relist(stored.raw, of(run)), returns="NONE")


def strays(runtime: Runtime) -> Iterator[Run]:
    """Those of every tenant. Read them before the listed ones, or one that is adopted in between is missed."""
    spans = (span for number in range(settings.SHARDS) for span in keys.stray_runs_in(number))
    return (run for span in spans for run in runs_in(runtime, span))


def shortcut_to_unfinished(runtime: Runtime, tenant: str, operation: str | None) -> Span | None:
    """None if it may lack a run."""
    found = list(islice(strays(runtime), settings.STRAY_RUNS_READ))
    if len(found) == settings.STRAY_RUNS_READ or any(run.tenant == tenant and not run.parent for run in found):
        return None
    return keys.unfinished_runs(tenant, operation)


def runs_in(runtime: Runtime, span: Span) -> Iterator[Run]:
    return (Run.model_validate_json(stored.doc) for stored in walk(runtime.table, span, settings.SWEEP_BATCH))
