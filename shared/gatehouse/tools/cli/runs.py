"""`gatehouse runs`."""

import json
from contextlib import suppress

import click

from gatehouse.api.runs import Outcome, RunReply, RunStatus
from gatehouse.client import Gatehouse
from gatehouse.client.errors import Forbidden
from gatehouse.tools.cli import options, output
from gatehouse.tools.cli.connection import on_stack

_HEADINGS = ["id", "queued", "type", "initiator", "status", "progress", "outcome", "reason"]


@click.command()
@click.argument("run", required=False, type=options.an_id)
@click.option("--tenant", "-t", type=options.an_id, metavar="ID", help="List this tenant's runs.")
@click.option("--type", metavar="TYPE", help="Only runs of this operation type.")
@click.option("--status", type=click.Choice([status.value for status in RunStatus]), help="Only runs with this status.")
@click.option(
    "--outcome", type=click.Choice([outcome.value for outcome in Outcome]), help="Only runs with this outcome."
)
@click.option("--items", is_flag=True, help="List the items of the bulk run RUN.")
@options.limit
@on_stack
def runs(
    client: Gatehouse,
    as_json: bool,
    run: str | None,
    tenant: str | None,
    items: bool,
    limit: int | None,
    **filters: str | None,
) -> None:
    """List a tenant's runs, newest first, or show one RUN."""
    if items:
        if run is None:
            raise click.UsageError("--items needs a run's id.")
        found = options.listing(client.list_items, limit, not as_json, run=run, **filters)
        output.listed(
            found, as_json, ["position", *_HEADINGS], lambda one: [one.position, *_row(one)], "No items match."
        )
        return
    if run:
        (output.as_json if as_json else _show)(client.read_run(run))
        return
    if tenant is None:
        raise click.UsageError("Give --tenant, or a run's id.")
    found = options.listing(client.list_runs, limit, not as_json, tenant=tenant, **filters)
    if filters["type"] and not found:
        _require_type(client, filters["type"])
    output.listed(found, as_json, _HEADINGS, _row, "No runs match.")


def _require_type(client: Gatehouse, name: str) -> None:
    """A misspelt type has no runs either. Only an operator may read the types."""
    with suppress(Forbidden):
        client.read_operation_type(name)


def _row(run: RunReply) -> list[object]:
    state = ["stopped" if run.stopped else run.status, _progress(run), run.outcome, _reason(run)]
    return [run.id, output.moment(run.queued_at), run.type, _initiator(run), *state]


def _show(run: RunReply) -> None:
    counts = [f"{count} {name}" for name, count in run.summary_counts if name != "total"]
    output.facts(
        [
            ("Run", run.id),
            ("Tenant", run.tenant),
            ("Type", run.type),
            ("Initiator", _initiator(run)),
            ("Status", run.status),
            ("Outcome", run.outcome),
            ("Stopped", "yes, after it had started" if run.stopped else None),
            ("Reason", _reason(run)),
            ("Detail", run.failure and run.failure.detail),
            ("Progress", _progress(run)),
            ("Message", run.progress and run.progress.message),
            ("Item of", run.parent),
            ("Position", run.position),
            ("Items", counts if run.item_count else None),
            ("Queued", output.moment(run.queued_at)),
            ("Started", output.moment(run.started_at)),
            ("Completed", output.moment(run.completed_at)),
            ("Retry of", run.retry_of),
            ("Retried by", run.retried_by),
            ("Result", None if run.result is None else json.dumps(run.result, ensure_ascii=False)),
        ]
    )
    if run.decision:
        output.say()
        output.table(["gate check", "result"], run.decision.checks.items())


def _progress(run: RunReply) -> str | None:
    if run.item_count:
        return f"{run.summary_counts.total}/{run.item_count}"
    if run.progress is None or run.progress.done is None:
        return None
    return f"{run.progress.done}{'' if run.progress.total is None else f'/{run.progress.total}'}"


def _initiator(run: RunReply) -> str:
    return run.initiator or "(system)"


def _reason(run: RunReply) -> str | None:
    return run.failure.code if run.failure else run.decision.reason if run.decision else None
