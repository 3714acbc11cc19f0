"""Kinds of option that several commands share."""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import TypeVar

import click

from gatehouse import settings
from gatehouse.cli import output
from gatehouse.schema.fields import Id, validator

T = TypeVar("T")

FILE = click.Path(dir_okay=False, path_type=Path)


def an_id(text: str) -> str:
    """Ids go into paths, so they are checked before they are sent."""
    if not validator(Id).isinstance_python(output.plain(text)):
        raise click.BadParameter("an id is 1 to 64 letters, digits, `_` or `-`.")
    return text


tenant = click.option("--tenant", "-t", type=an_id, required=True, metavar="ID", help="The tenant.")
dry_run = click.option("--dry-run", is_flag=True, help="Report what would happen, and change nothing.")
limit = click.option(
    "--limit",
    type=click.IntRange(1),
    metavar="N",
    help=f"At most this many. By default a table has {settings.DEFAULT_PAGE}, and other formats have all.",
)


def listing(each: Callable[..., Iterator[T]], most: int | None, for_table: bool, **filters: str | None) -> list[T]:
    """A list as far as --limit goes. Says so if that leaves any out."""
    most = most or (settings.DEFAULT_PAGE if for_table else None)
    wanted = most and most + 1
    given = {name: value for name, value in filters.items() if value}
    found = list(islice(each(limit=min(wanted or settings.MAX_PAGE, settings.MAX_PAGE), **given), wanted))
    if len(found) == wanted:
        output.note(f"These are the first {most:,}. Raise --limit for more.")
    return found[:most]
