"""`gatehouse migrate`."""

import sys
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path

import click

from gatehouse.cli import exits, migrate_reports, options, progress
from gatehouse.cli.connection import on_stack
from gatehouse.client import Gatehouse
from gatehouse.migration import switching, verification
from gatehouse.migration.importer import Import
from gatehouse.migration.progress import Pace
from gatehouse.migration.source.mapping import SourceMapping
from gatehouse.migration.source.reading import DEFAULT_ADMIN_ROLES, read_source
from gatehouse.migration.source.values import Source

_tenants = click.option(
    "--tenant", "-t", "tenants", multiple=True, type=options.an_id, metavar="ID", help="Only this one. May be repeated."
)
_pace = click.option(
    "--jobs",
    "pace",
    type=click.IntRange(1, 32),
    default=4,
    metavar="N",
    callback=lambda _context, _option, jobs: Pace(jobs, progress.track),
    help="How many tenants to work on at once (4 by default).",
)


def _from_source(command: Callable[..., None]) -> Callable[..., None]:
    """Adds SOURCE and the options for reading it. The command is given it read, after the client."""

    @click.argument("source")
    @click.option("--mapping", type=options.FILE, help="A TOML file with your table and column names.")
    @click.option(
        "--admin-role",
        multiple=True,
        default=DEFAULT_ADMIN_ROLES,
        metavar="ROLE",
        help="The admin role: an id_rol (1 by default), global:ID or name:NAME. May be repeated.",
    )
    @wraps(command)
    def run(client: Gatehouse, source: str, mapping: Path | None, admin_role: Sequence[str], **others: object) -> None:
        names = SourceMapping.read(mapping) if mapping else SourceMapping()
        command(client, read_source(source, names, admin_role, progress.track), **others)

    return run


@click.group()
def migrate() -> None:
    """Move in from an existing system, and prove that access holds.

    Import, verify, then switch. SOURCE is a folder with one CSV file for each table, or
    mysql://user:password@host/database. Any step can be run again, and finishes what is left.
    """


@migrate.command("import")
@_tenants
@options.dry_run
@_pace
@on_stack
@_from_source
def import_(
    client: Gatehouse, source: Source, as_json: bool, tenants: Sequence[str], dry_run: bool, pace: Pace
) -> None:
    """Bring in SOURCE, with plan templates off."""
    migrate_reports.imported(Import(client, source, dry_run, pace).run(tenants), as_json)


@migrate.command()
@_tenants
@click.option("--dry-run", is_flag=True, expose_value=False, help="Makes no difference: this step never writes.")
@_pace
@on_stack
@_from_source
def verify(client: Gatehouse, source: Source, as_json: bool, tenants: Sequence[str], pace: Pace) -> None:
    """Compare everyone's access with SOURCE. Exits 1 on any difference."""
    done = verification.verify(client, source, tenants, pace)
    migrate_reports.verified(done, as_json)
    exits.no_if(done.count)


@migrate.command()
@_tenants
@options.dry_run
@_pace
@on_stack
def switch(client: Gatehouse, as_json: bool, tenants: Sequence[str], dry_run: bool, pace: Pace) -> None:
    """Turn plan templates on, keeping each role as it is."""
    done, held_back = switching.switch(client, switching.choose(client, tenants), dry_run, pace)
    migrate_reports.switched(done, held_back, dry_run, as_json)
    exits.no_if(held_back)


@migrate.command()
@_tenants
@options.dry_run
@click.option("--yes", "-y", is_flag=True, help="At a terminal, drop the edits without asking.")
@_pace
@on_stack
def rollback(client: Gatehouse, as_json: bool, tenants: Sequence[str], dry_run: bool, yes: bool, pace: Pace) -> None:
    """Turn plan templates off, first listing the edits that this drops."""
    reviewed = switching.review_rollback(client, switching.choose(client, tenants), pace)
    if any(found.edit_count for found in reviewed):
        migrate_reports.edits(reviewed, err=as_json)
        if not dry_run and not yes and sys.stdin.isatty() and not click.confirm("Drop them and roll back?", err=True):
            raise exits.stop(exits.Exit.NO, "declined", "Nothing was rolled back.", as_json)
    held_back = [] if dry_run else switching.roll_back(client, reviewed, pace)
    migrate_reports.rolled_back(reviewed, held_back, dry_run, as_json)
    exits.no_if(held_back)
