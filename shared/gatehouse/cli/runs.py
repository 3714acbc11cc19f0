"""`gatehouse runs`."""

import json
from contextlib import suppress

import click

from gatehouse.cli import options, output
from gatehouse.cli.connection import on_stack
from gatehouse.client import Gatehouse
from gatehouse.client.errors import Forbidden
from gatehouse.runs.values import Outcome, RunReply, RunStatus


@click.command()
@click.argument("run", required=False, type=options.an_id)
@click.option("--tenant", "-t", type=options.an_id, metavar="ID", help="List this tenant's runs.")
@click.option("--type", metavar="TYPE", help="Only this operation type's.")
@click.option("--status", type=click.Choice([status.value for status in RunStatus]))
@click.option("--outcome", type=click.Choice([outcome.value for outcome in Outcome]))
@options.limit
@on_stack
def runs(
    client: Gatehouse, as_json: bool, run: str | None, tenant: str | None, limit: int | None, **filters: str | None
) -> None:
    """List a tenant's runs, newest first, or show one RUN."""
    if run:
        (output.as_json if as_json else _show)(client.read_run(run))
        return
    if tenant is None:
        raise click.UsageError("Give --tenant, or a run's id.")
    found = options.listing(client.list_runs, limit, not as_json, tenant=tenant, **filters)
    if filters["type"] and not found:
        _require_type(client, filters["type"])
    if as_json:
        output.as_json(found)
    elif found:
        output.table(["id", "queued", "type", "initiator", "status", "outcome", "reason"], map(_row, found))
    else:
        output.say("No runs match.")


def _require_type(client: Gatehouse, name: str) -> None:
    """A misspelt type has no runs either. Only an operator may read the types."""
    with suppress(Forbidden):
        client.read_operation_type(name)


def _row(run: RunReply) -> list[object]:
    return [run.id, output.moment(run.queued_at), run.type, _initiator(run), run.status, run.outcome, _reason(run)]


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
            ("Reason", _reason(run)),
            ("Detail", run.failure and run.failure.detail),
            ("Items", counts if run.item_count else None),
            ("Queued", output.moment(run.queued_at)),
            ("Started", output.moment(run.started_at)),
            ("Completed", output.moment(run.completed_at)),
            ("Retry of", run.retry_of),
            ("Result", None if run.result is None else json.dumps(run.result, ensure_ascii=False)),
        ]
    )
    if run.decision:
        output.say()
        output.table(["gate check", "result"], run.decision.checks.items())


def _initiator(run: RunReply) -> str:
    return run.initiator or "(system)"


def _reason(run: RunReply) -> str | None:
    return run.failure.code if run.failure else run.decision.reason if run.decision else None
