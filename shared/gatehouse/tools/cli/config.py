"""`gatehouse config`: the catalog, the plans and the operation types as one file."""

from pathlib import Path

import click

from gatehouse.client import Gatehouse
from gatehouse.tools.cli import exit_codes, options, output, plan_diff
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.config import differences, file_reader, stack_reader, stack_writer, yaml_document
from gatehouse.tools.config.differences import Action, Comparison, ConfigChange

_file = click.argument("file", type=options.FILE)
_DONE = {Action.CREATE: "Created", Action.UPDATE: "Updated", Action.DELETE: "Deleted", Action.REPUBLISH: "Republished"}


@click.group()
def config() -> None:
    """Keep the whole platform in one YAML file: pull, diff and push."""


@config.command()
@click.argument("file", type=options.FILE, required=False)
@on_stack
def pull(client: Gatehouse, as_json: bool, file: Path | None) -> None:
    """Write the catalog, each plan's latest version and the operation types to FILE, or print them."""
    held = stack_reader.pull(client)
    if file:
        output.write_file(file, yaml_document.text_of(held.as_file()))
    if as_json:
        output.as_json(held.as_file())
    elif file:
        modules, plans = output.counted(len(held.catalog), "module"), output.counted(len(held.plans), "plan")
        output.say(
            f"Wrote {modules}, {plans} and {output.counted(len(held.operation_types), 'operation type')} to {file}."
        )
    else:
        click.echo(yaml_document.text_of(held.as_file()).encode(), nl=False)


@config.command()
@_file
@click.option("--prune", is_flag=True, help="Also show what `push --prune` would delete.")
@click.option("--fail-on", type=click.Choice(["change"]), help="Exit 1 if the file differs from the stack.")
@on_stack
def diff(client: Gatehouse, as_json: bool, file: Path, prune: bool, fail_on: str | None) -> None:
    """Show what pushing FILE would change. Nothing is saved."""
    found = differences.compare(file_reader.read(file), stack_reader.pull(client), prune)
    if not as_json:
        output.say(f"{file} {'differs from' if found.changed else 'is the same as'} the stack.")
        if found.changes:
            output.say()
            output.table(
                ["push would", "entry", "field", "before", "after"],
                (row for one in found.changes for row in _rows(one)),
            )
    _finish(found, as_json)
    exit_codes.no_if(fail_on and found.changed)


@config.command()
@_file
@click.option("--prune", is_flag=True, help="Delete what the stack has and FILE lacks, in the sections that FILE has.")
@click.option("--replace-draft", is_flag=True, help="Overwrite a different draft that a plan has.")
@on_stack
def push(client: Gatehouse, as_json: bool, file: Path, prune: bool, replace_draft: bool) -> None:
    """Make the stack match FILE. No existing tenant moves to another version."""

    def report(change: ConfigChange) -> None:
        version = f": version {change.version}" if change.version else ""
        (output.note if as_json else output.say)(f"{_DONE[change.action]} {change.place}{version}.")

    done = stack_writer.push(client, file_reader.read(file), prune, replace_draft, report)
    if not (as_json or done.changes):
        output.say(f"{file} is the same as the stack. Nothing was changed.")
    if any(change.version and change.action is not Action.CREATE for change in done.changes):
        output.note("Note: New tenants get the new versions. `gatehouse plan apply` moves the others.")
    _finish(done, as_json)


def _rows(change: ConfigChange) -> list[tuple[object, ...]]:
    details = [plan_diff.edit_cells(edit) for edit in change.edits] or [("", "", "")]
    return [(change.action, change.place, *cells) for cells in details]


def _finish(found: Comparison, as_json: bool) -> None:
    for warning in found.warnings:
        output.note(f"Warning: {warning}")
    for note in found.notes:
        output.note(f"Note: {note}")
    if as_json:
        output.as_json(found)
