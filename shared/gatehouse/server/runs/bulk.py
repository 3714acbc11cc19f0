"""A bulk run fans out into one run for each item, and completes when the last of them has."""

import json
from functools import partial

from pydantic import JsonValue

from gatehouse.api.runs import Outcome, RunStatus, SummaryCounts
from gatehouse.server import settings
from gatehouse.server.runs import lifecycle
from gatehouse.server.runs.model import Run
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.table import chunks
from gatehouse.server.storage.walk import totals


def fan_out(runtime: Runtime, bulk: Run) -> None:
    """Goes on from wherever an earlier worker got to."""
    if bulk.fanned_out == bulk.item_count:
        return
    items = _items(runtime, bulk)
    assert items
    for batch in chunks(items[bulk.fanned_out :], settings.FAN_OUT_STEP):
        runs = [_item_run(bulk, bulk.fanned_out + n, item, runtime.clock.now()) for n, item in enumerate(batch)]
        bulk = lifecycle.add_items(runtime, bulk, runs)


def settle(runtime: Runtime, bulk_id: str) -> None:
    counts = tally(runtime, bulk_id)
    bulk = lifecycle.load(runtime, bulk_id)
    if bulk is None or bulk.status is RunStatus.COMPLETED or counts.total != bulk.item_count:
        return
    # If nothing ran, the reason that a reader wants is the items'.
    first = lifecycle.load(runtime, _item_id(bulk, 0)) if counts.outcome() is Outcome.BLOCKED else None
    lifecycle.complete(runtime, bulk, counts, decision=(first or bulk).decision)


def tally(runtime: Runtime, bulk_id: str) -> SummaryCounts:
    span = keys.run_tally(bulk_id)
    return SummaryCounts.of(*totals(runtime.table, span, Outcome.SUCCEEDED, Outcome.FAILED, Outcome.BLOCKED))


def unsuccessful_items(runtime: Runtime, bulk: Run) -> dict[int, JsonValue] | None:
    """By their position. None once retention has taken any of what would tell."""
    found = runtime.table.get_many(keys.run(_item_id(bulk, number)) for number in range(bulk.fanned_out))
    items = _items(runtime, bulk)
    if not items or len(found) < bulk.fanned_out:
        return None
    runs = (Run.model_validate_json(stored.doc) for stored in found.values())
    succeeded = {run.id for run in runs if run.outcome is Outcome.SUCCEEDED}
    numbered = enumerate(items)
    return {_position(bulk, number): item for number, item in numbered if _item_id(bulk, number) not in succeeded}


def settle_around(runtime: Runtime, run: Run) -> None:
    """Complete the bulk run that this is, or is an item of, if all of its items have ended."""
    if bulk_id := run.id if run.item_count else run.parent:
        runtime.retrying(partial(settle, runtime, bulk_id))


def _items(runtime: Runtime, bulk: Run) -> list[JsonValue]:
    stored = runtime.table.get(keys.run_items(bulk.id))
    return json.loads(stored.doc) if stored else []


def _position(bulk: Run, number: int) -> int:
    return bulk.positions[number] if bulk.positions else number


def _item_id(bulk: Run, number: int) -> str:
    return f"{bulk.id}-{number:04d}"


def _item_run(bulk: Run, number: int, item: JsonValue, now: int) -> Run:
    inherited = {"tenant", "type", "authority", "initiator", "resource", "workspace", "lock", "queue"}
    inherited |= {"asked_at", "asked_revision", "has_options", "external", "placing", "key"}
    return Run(
        **{name: getattr(bulk, name) for name in inherited},
        id=_item_id(bulk, number),
        parent=bulk.id,
        retry_revision=bulk.retry_revision,
        item=item,
        position=_position(bulk, number),
        queued_at=now,
        due=now + settings.RESEND_MILLISECONDS,
    )
