"""`gatehouse plan apply`."""

from collections.abc import Sequence

import click

from gatehouse.api import bounds
from gatehouse.api.rollouts import (
    Applied,
    Hindrance,
    Result,
    RolloutReply,
    RolloutStarted,
    RolloutStatus,
    Strategy,
    TenantResult,
)
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput
from gatehouse.server.storage.table import chunks
from gatehouse.tools.cli import exit_codes, options, output, progress
from gatehouse.tools.cli.connection import on_stack

_POLL_SECONDS = 1
_CHANGED_SINCE = (
    "Note: `changed_since` means that someone changed the tenant after the rollout began, and applying would have "
    "given one of its roles something back. See what in `gatehouse audit --tenant ID`. To move it anyway, apply "
    "again with --tenant ID."
)

version_option = click.option(
    "--version", type=click.IntRange(1), metavar="N", help="The plan's version. By default the latest."
)


@click.command()
@click.argument("name", metavar="PLAN", type=options.an_id)
@version_option
@options.ids("--tenant", "-t", "tenants", help="A tenant to move.")
@click.option("--all", "everyone", is_flag=True, help="Move every tenant of the plan, in a rollout.")
@click.option(
    "--strategy",
    type=click.Choice([strategy.value for strategy in Strategy]),
    default=Strategy.MERGE.value,
    help="merge (the default) keeps overrides, reset clears them, and manual moves nobody.",
)
@options.dry_run
@click.option("--no-wait", is_flag=True, help="Start the rollout, and do not wait for it to end.")
@on_stack
def apply(
    client: Gatehouse,
    as_json: bool,
    name: str,
    version: int | None,
    tenants: Sequence[str],
    everyone: bool,
    strategy: str,
    dry_run: bool,
    no_wait: bool,
) -> None:
    """Move tenants to a version of PLAN. An older version is the way back."""
    if everyone == bool(tenants):
        raise click.UsageError("Give either --tenant or --all.")
    version = version or latest_number(client, name)
    if everyone and not dry_run:
        rollout = _roll_out(client, name, version, strategy, wait=not no_wait)
        (output.as_json if as_json else _show_rollout)(rollout)
        if any(one.reason is Hindrance.CHANGED_SINCE for one in rollout.failures):
            output.note(_CHANGED_SINCE)
        exit_codes.no_if(rollout.counts.failed or rollout.status is RolloutStatus.SUPERSEDED)
        return
    named = list(dict.fromkeys(tenants)) or [tenant.id for tenant in client.list_tenants(plan=name)]
    if not named:
        # Nothing will be sent, so nothing else would notice a misspelt plan or version.
        client.read_version(name, version)
    results: list[TenantResult] = []
    for batch in progress.track(list(chunks(named, bounds.MAX_APPLY_TENANTS)), "Applying"):
        applied = client.apply_version(name, version, strategy=strategy, tenants=batch, dry_run=dry_run)
        assert isinstance(applied, Applied)
        results += applied.results
    if as_json:
        output.as_json(Applied(results=results, dry_run=dry_run))
    else:
        output.say(f"Version {version} of plan {name}, with {strategy}{' (dry run: nothing changed)' * dry_run}:")
        _show_results(results)
    exit_codes.no_if(any(one.result is Result.FAILED or one.reason is Hindrance.OTHER_PLAN for one in results))


def latest_number(client: Gatehouse, plan: str) -> int:
    number = client.read_plan(plan).latest_version
    if number is None:
        raise BadInput(f"Plan {plan} has no published version yet.")
    return number


def _roll_out(client: Gatehouse, plan: str, version: int, strategy: str, wait: bool) -> RolloutReply:
    started = client.apply_version(plan, version, strategy=strategy, tenants="all")
    assert isinstance(started, RolloutStarted)
    output.note(f"Rollout {started.rollout} has started. It goes on even if this command is interrupted.")
    with progress.bar() as bar:
        task = bar.add_task("Applying")
        while (rollout := client.read_rollout(started.rollout)).finished_at is None and wait:
            bar.update(task, total=rollout.counts.total, completed=rollout.counts.done)
            client.clock.sleep(_POLL_SECONDS)
    return rollout


def _show_rollout(rollout: RolloutReply) -> None:
    counts = ", ".join(f"{count:,} {name}" for name, count in rollout.counts if name != "total")
    output.say(f"The rollout of version {rollout.version} of plan {rollout.plan} is {rollout.status}: {counts}.")
    if rollout.failures:
        _show_results(rollout.failures)


def _show_results(results: Sequence[TenantResult]) -> None:
    output.table(["tenant", "result", "reason"], ((one.tenant, one.result, one.reason) for one in results))
