"""`gatehouse dump` and `gatehouse load`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from gatehouse.api.dumps import LoadChoices, LoadStage
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import exit_codes, options, output, progress
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.dumps import dumping
from gatehouse.tools.dumps.loading import CheckedDump, Load, LoadSummary
from gatehouse.tools.dumps.patience import Report

_folder = click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))


@click.command()
@_folder
@options.ids(
    "--tenant", "-t", "tenants", help="Only this tenant, with the catalog and the plans. By default, everything."
)
@on_stack
def dump(client: Gatehouse, as_json: bool, folder: Path, tenants: tuple[str, ...]) -> None:
    """Write the stack's data into a new folder, as JSON Lines.

    It needs an operator's token. The stack can stay in use. If the command is interrupted, run it again and it goes on.
    """

    def on_resuming(began_at: int) -> None:
        output.note(
            f"Going on with the dump that began at {output.moment(began_at)}. What it has read is not read again, "
            "so use a new folder if you need the changes since then."
        )

    with _reporting() as report:
        summary = dumping.dump(client, client._wire.url, folder, sorted({*tenants}), report, on_resuming)
    for flaw in summary.flaws:
        output.note(f"Written, but `gatehouse load` will refuse it: {flaw}")
    what = f"{output.counted(summary.tenants, 'tenant')} with {output.counted(summary.members, 'member')}"
    output.result(summary, as_json, f"Dumped {what} into {folder}. It holds personal data, so keep it private.")
    if not as_json:
        output.say(f"It began at {output.moment(summary.began_at)}, and may lack any change after that.")
    exit_codes.no_if(summary.flaws)


@click.command()
@_folder
@options.ids(
    "--tenant", "-t", "tenants", help="Only this tenant, with the catalog and the plans. By default, everything."
)
@click.option(
    "--with-keys", "api_keys", is_flag=True, help="Load the API keys. Their secrets then work on this stack too."
)
@click.option("--with-invitations", "invitations", is_flag=True, help="Load the open invitations.")
@click.option("--with-schedules", "schedules", is_flag=True, help="Let the schedules run. By default they are paused.")
@click.option("--start-over", is_flag=True, help="Discard what an unfinished load of these tenants has written.")
@click.option("--accept-differences", is_flag=True, help="Show a tenant even if its access differs from the dump's.")
@click.option("--yes", "-y", is_flag=True, help="At a terminal, do not ask before keys or invitations are left out.")
@on_stack
def load(
    client: Gatehouse,
    as_json: bool,
    folder: Path,
    tenants: tuple[str, ...],
    start_over: bool,
    accept_differences: bool,
    yes: bool,
    **choices: bool,
) -> None:
    """Load a dump into a stack that has never used its tenants' ids.

    It needs an operator's token. Nobody sees a tenant until it is whole and every member's access equals the dump's. If
    the command is interrupted, run it again and it goes on.
    """
    wanted = LoadChoices(**choices)
    with _reporting() as report:
        checked = Load(client, folder, wanted, report, start_over, accept_differences).check(tenants)
    if left_out := _left_out(checked, wanted):
        output.note(f"This load leaves out {' and '.join(left_out)}. You cannot add them to the tenants afterwards.")
        exit_codes.confirm("Load without them?", yes, as_json)
    with _reporting() as report:
        summary = Load(client, folder, wanted, report, start_over, accept_differences).write(checked)
    if as_json:
        output.as_json(summary)
    else:
        _tell(summary, wanted)
    exit_codes.no_if(any(state.stage is not LoadStage.LOADED for state in summary.tenants))


def _left_out(checked: CheckedDump, choices: LoadChoices) -> list[str]:
    optional = [
        (choices.api_keys, checked.counts["key"], "API key", "--with-keys"),
        (choices.invitations, checked.counts["invitation"], "invitation", "--with-invitations"),
    ]
    return [f"{output.counted(n, noun)} (see {option})" for chosen, n, noun, option in optional if n and not chosen]


def _tell(summary: LoadSummary, choices: LoadChoices) -> None:
    for name in summary.kept:
        output.say(f"This stack has its own version of {name}, and keeps it.")
    if summary.loaded_before:
        output.say(f"{output.counted(len(summary.loaded_before), 'tenant')} had been loaded and compared already.")
    shown = [state for state in summary.tenants if state.stage is LoadStage.LOADED]
    output.say(f"Loaded {output.counted(len(shown), 'tenant')}.")
    if not summary.tenants:
        return
    differing = [state for state in summary.tenants if state.difference_count]
    members = output.counted(sum(state.members for state in summary.tenants), "member")
    count = (
        output.counted(sum(state.difference_count for state in differing), "difference")
        if differing
        else "no differences"
    )
    output.say(f"Compared the effective access of {members} with the dump's: {count}.")
    for state in differing:
        fate = "is shown" if state.stage is LoadStage.LOADED else "stays hidden until you add --accept-differences"
        output.say(f"  {state.tenant} {fate}. It differs in: {', '.join(state.differences)}.")
    held_back = {
        "api_keys": "API keys were left out.",
        "invitations": "Invitations were left out.",
        "schedules": "Schedules are paused.",
    }
    if said := [text for name, text in held_back.items() if not getattr(choices, name)]:
        output.say(" ".join(said))
    output.say("Locks now give much larger fence numbers. If your database stores them, it needs a 64-bit column.")


@contextmanager
def _reporting() -> Iterator[Report]:
    """A bar on a terminal, and a line for each step in a log."""
    with progress.bar() as bar:
        steps = {}

        def report(step: str, done: int, total: int | None) -> None:
            if step not in steps:
                steps[step] = bar.add_task(step, total=total)
                if bar.disable:
                    output.note(f"{step}...")
            bar.update(steps[step], completed=done, total=total)

        yield report
