"""`gatehouse migrate`."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from gatehouse.client import Gatehouse
from gatehouse.tools.cli import exit_codes, migrate_reports, options, output, progress
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.migration import answer_check, existing_tenants, summary, switching, verification
from gatehouse.tools.migration.findings import Verified
from gatehouse.tools.migration.importer import Import
from gatehouse.tools.migration.progress import Pace
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import SourceData
from gatehouse.tools.migration.source.question_file import read_questions
from gatehouse.tools.migration.source.source_reader import read_source

_tenants = options.ids("--tenant", "-t", "tenants", help="Only this tenant.")
_pace = click.option(
    "--jobs",
    "pace",
    type=click.IntRange(1, 32),
    default=4,
    metavar="N",
    callback=lambda _context, _option, jobs: Pace(jobs, progress.track),
    help="How many tenants to work on at once (4 by default).",
)


@dataclass(frozen=True, slots=True)
class _Reading:
    """SOURCE, and the options for reading it."""

    location: str | None
    mapping: SourceMapping
    admin_roles: Sequence[str]
    skip_flawed: bool

    def source(self, tenants: Sequence[str]) -> SourceData:
        if self.location is None:
            raise click.UsageError("Missing argument 'SOURCE'.")
        return read_source(self.location, self.mapping, self.admin_roles, progress.track, tenants, self.skip_flawed)


def _from_source(required: bool = True) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Adds SOURCE and the options for reading it, which the command is given as `reading`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @click.argument("source", required=required)
        @click.option("--mapping", type=options.FILE, help="A TOML file with your names for tables, or your queries.")
        @click.option(
            "--admin-role",
            multiple=True,
            metavar="ROLE",
            help="The source's role for administrators. By default `admin`, or the role whose id_rol is 1.",
        )
        @click.option("--skip-flawed", is_flag=True, help="Leave out, and list, what cannot be imported.")
        @wraps(command)
        def run(
            *client: Gatehouse, source: str | None, mapping: Path | None, admin_role: Sequence[str], **others: Any
        ) -> None:
            skip_flawed = others.pop("skip_flawed")
            with exit_codes.reported(others["as_json"]):
                names = SourceMapping.read(mapping) if mapping else SourceMapping()
                command(*client, reading=_Reading(source, names, admin_role, skip_flawed), **others)

        return run

    return decorate


@click.group()
def migrate() -> None:
    """Move in from an existing system, and prove that nobody's access changes.

    Check, import, verify, then switch. SOURCE is a folder with a CSV or Excel file for each table, a workbook with a
    sheet for each, a Casbin policy, Django's `dumpdata` JSON, an SQLite file, or a mysql:// or postgresql:// URL. Any
    step can be run again, and finishes what is left.
    """


@migrate.command()
@_tenants
@output.json_option
@_from_source()
def check(reading: _Reading, as_json: bool, tenants: Sequence[str]) -> None:
    """Read SOURCE and say what it holds. Needs no stack."""
    source = reading.source(tenants)
    migrate_reports.checked(summary.summarise(source, existing_tenants.chosen(source, tenants)), as_json)


@migrate.command("import")
@_tenants
@options.ids("--adopt-plan", "adopted", help="Publish to this existing plan, although this source did not create it.")
@options.dry_run
@_pace
@on_stack
@_from_source()
def import_(
    client: Gatehouse,
    reading: _Reading,
    as_json: bool,
    tenants: Sequence[str],
    adopted: Sequence[str],
    dry_run: bool,
    pace: Pace,
) -> None:
    """Import SOURCE. Roles keep their own permissions, and do not follow the plan until you switch."""
    work = Import(client, reading.source(tenants), dry_run, pace, adopted)
    migrate_reports.imported(work.run(tenants, reading.skip_flawed), as_json)


@migrate.command()
@_tenants
@click.option("--against", type=options.FILE, help="A CSV file of questions, with the old system's own answers.")
@click.option("--dry-run", is_flag=True, expose_value=False, help="Makes no difference: this step never writes.")
@_pace
@on_stack
@_from_source(required=False)
def verify(
    client: Gatehouse, reading: _Reading, as_json: bool, tenants: Sequence[str], against: Path | None, pace: Pace
) -> None:
    """Compare everyone's access with SOURCE, with --against, or with both. Exits 1 on any difference."""
    source = reading.source(tenants) if reading.location or not against else None
    questions, notes = read_questions(against, reading.mapping, source, tenants) if against else ([], [])
    done = verification.verify(client, source, tenants, pace) if source else Verified()
    if questions:
        done.notes += notes
        answer_check.compare(client, questions, pace, done)
    migrate_reports.verified(done, summary.Omissions.of(source) if source else None, as_json)
    exit_codes.no_if(done.count)


@migrate.command()
@_tenants
@options.dry_run
@_pace
@on_stack
def switch(client: Gatehouse, as_json: bool, tenants: Sequence[str], dry_run: bool, pace: Pace) -> None:
    """Make imported roles follow their plan's defaults from now on. Nobody's access changes."""
    done, held_back = switching.switch(client, switching.choose(client, tenants), dry_run, pace)
    migrate_reports.switched(done, held_back, dry_run, as_json)
    exit_codes.no_if(held_back)


@migrate.command()
@_tenants
@options.dry_run
@click.option("--yes", "-y", is_flag=True, help="At a terminal, drop the edits without asking.")
@_pace
@on_stack
def rollback(client: Gatehouse, as_json: bool, tenants: Sequence[str], dry_run: bool, yes: bool, pace: Pace) -> None:
    """Undo a switch, after listing the permission edits that this drops."""
    reviewed = switching.review_rollback(client, switching.choose(client, tenants), pace)
    if any(found.edit_count for found in reviewed):
        migrate_reports.edits(reviewed, err=as_json)
        if not dry_run and not yes and sys.stdin.isatty() and not click.confirm("Drop them and roll back?", err=True):
            raise exit_codes.stop(exit_codes.Exit.NO, "declined", "Nothing was rolled back.", as_json)
    held_back = [] if dry_run else switching.roll_back(client, reviewed, pace)
    migrate_reports.rolled_back(reviewed, held_back, dry_run, as_json)
    exit_codes.no_if(held_back)
