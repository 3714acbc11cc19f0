"""Kinds of option that several commands share."""

from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, date, datetime, time
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import click

from gatehouse.api import bounds
from gatehouse.api.clock import Clock, from_datetime, rfc3339
from gatehouse.api.fields import Id, ScopeId, validator
from gatehouse.api.grants import VIEW
from gatehouse.client.errors import BadInput
from gatehouse.tools.cli import output

T = TypeVar("T")

FILE = click.Path(dir_okay=False, path_type=Path)


def an_id(text: str) -> str:
    """Ids go into paths, so they are checked before they are sent."""
    if not validator(Id).isinstance_python(output.plain(text)):
        raise click.BadParameter("an id is 1 to 64 letters, digits, `_` or `-`.")
    return text


def a_scope(text: str) -> str:
    if not validator(ScopeId).isinstance_python(output.plain(text)):
        raise click.BadParameter("a scope is a kind, a colon and a key, such as project:12.")
    return text


def a_time(text: str, at_days_end: bool) -> datetime:
    """A date stands for the whole of its day."""
    try:
        if len(text) <= len("2030-01-31"):
            moment = datetime.combine(date.fromisoformat(text), time.max if at_days_end else time.min)
        else:
            moment = datetime.fromisoformat(text)
    except ValueError:
        raise click.BadParameter("write it like 2030-01-31 or 2030-01-31T09:00:00Z.") from None
    return moment.replace(tzinfo=moment.tzinfo or UTC)


def ending(text: str, clock: Clock) -> str | None:
    """An --until as the API spells it. None is never."""
    if text == "never":
        return None
    try:
        end = from_datetime(a_time(text, at_days_end=True).replace(microsecond=0))
        spelled = rfc3339(end)
    except (click.BadParameter, OverflowError, ValueError):
        raise BadInput(f"--until must be like 2030-01-31, 2030-01-31T09:00:00Z or never, not `{text}`.") from None
    if end <= clock.now():
        raise BadInput(f"--until {text} is in the past.")
    return spelled


def pairs(_context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if malformed := [pair for pair in given if "=" not in pair]:
        raise click.BadParameter(f"{malformed[0]} is not of the form {option.metavar}.")
    return dict(pair.split("=", 1) for pair in given)


def lists(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, list[str]]:
    """Of options like NAME=A,B. A name that is repeated gets the values of each."""
    found: dict[str, list[str]] = {}
    for pair in given:
        [(name, values)] = pairs(context, option, (pair,)).items()
        found.setdefault(name, []).extend(values.split(","))
    return found


def to_change(fields: Mapping[str, object], **cleared: bool) -> dict[str, Any]:
    """The fields whose options were given, and None for each that a --no-FIELD clears."""
    wanted: dict[str, Any] = {name: value for name, value in fields.items() if value is not None}
    for name in filter(cleared.get, cleared):
        if name in wanted:
            raise click.UsageError(f"--{name} cannot go with --no-{name}.")
        wanted[name] = None
    if not wanted:
        raise click.UsageError("Say what to change. --help lists the options.")
    return wanted


tenant = click.option("--tenant", "-t", type=an_id, required=True, metavar="ID", help="The tenant.")
ids = partial(click.option, multiple=True, type=an_id, metavar="ID")
action = click.option(
    "--action", "-a", default=VIEW, show_default=True, metavar="NAME", help="The action to ask about."
)
scopes = click.option(
    "--scope", "scopes", multiple=True, metavar="ID", help="A scope of the record, such as project:12."
)
owners = click.option("--owner", "owners", multiple=True, metavar="SUBJECT", help="An owner of the record.")
search = click.option("--search", "-q", "q", metavar="TEXT", help="Search for part of a name or an id.")
dry_run = click.option("--dry-run", is_flag=True, help="Report what would happen, and change nothing.")
limit = click.option(
    "--limit",
    type=click.IntRange(1),
    metavar="N",
    help=f"List at most this many. By default a table shows {bounds.DEFAULT_PAGE}, and other formats show all.",
)


def listing(each: Callable[..., Iterator[T]], most: int | None, for_table: bool, **filters: object) -> list[T]:
    """A list as far as --limit goes. Says so if that leaves any out."""
    most = most or (bounds.DEFAULT_PAGE if for_table else None)
    wanted = most and most + 1
    given = {name: value for name, value in filters.items() if value not in (None, "")}
    found = list(islice(each(limit=min(wanted or bounds.MAX_PAGE, bounds.MAX_PAGE), **given), wanted))
    if len(found) == wanted:
        output.note(f"These are the first {most:,}. Raise --limit for more.")
    return found[:most]
