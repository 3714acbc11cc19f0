"""Tables and JSON. Results go to standard output, and everything else to standard error."""

import json
import re
import shutil
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import click
from pydantic_core import to_jsonable_python
from rich.cells import cell_len

from gatehouse.api.clock import to_datetime
from gatehouse.client.errors import BadInput

T = TypeVar("T")

# Controls, line separators, marks that reorder text, and halves of a character.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def plain(text: str) -> str:
    """Users' text, spelled so that it can do nothing to a terminal."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "") -> None:
    click.echo(plain(text))


def note(text: str) -> None:
    click.echo(plain(text), err=True)


def as_json(value: object) -> None:
    click.echo(json.dumps(to_jsonable_python(value), indent=2))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], err: bool = False) -> None:
    """One line for each row, never cut or wrapped, so that it can be searched."""
    lines = [[heading.upper() for heading in headings], *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, cells in enumerate(lines):
        padded = (cell + " " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
        click.secho("  ".join(padded).rstrip(), bold=number == 0 or None, err=err)


def result(value: object, in_json: bool, text: str) -> None:
    if in_json:
        as_json(value)
    else:
        say(text)


def listed(
    found: Sequence[T], in_json: bool, headings: Sequence[str], row: Callable[[T], Sequence[object]], if_none: str
) -> None:
    if in_json:
        as_json(found)
    elif found:
        table(headings, map(row, found))
    else:
        say(if_none)


def facts(pairs: Iterable[tuple[str, object]]) -> None:
    shown = [(f"{name}:", _cell(value)) for name, value in pairs if value is not None]
    width = max(len(name) for name, _ in shown)
    for name, value in shown:
        click.echo(f"{name:{width}}  {value}")


def write_file(path: Path, text: str, encoding: str = "utf-8") -> None:
    """A failure leaves what was there before, and a private file stays private."""
    try:
        # A link, a pipe or a device is written through, never replaced.
        if path.is_symlink() or (path.exists() and not path.is_file()):
            path.write_bytes(text.encode(encoding))
            return
        unfinished = path.with_name(f"{path.name}.part")
        unfinished.touch(0o600 if path.exists() else 0o666)
        unfinished.write_bytes(text.encode(encoding))
        if path.exists():
            shutil.copymode(path, unfinished)
        unfinished.replace(path)
    except OSError as error:
        raise BadInput(f"{path} cannot be written: {error.strerror}.") from None


def moment(instant: int | None) -> str | None:
    return None if instant is None else f"{to_datetime(instant):%Y-%m-%d %H:%M:%S}Z"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = ", ".join(value) if isinstance(value, list) else "" if value is None else str(value)
    return plain(text) or "-"
