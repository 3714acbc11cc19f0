"""A folder with one CSV export for each table."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gatehouse.client.text import WINDOWS, encoding_of
from gatehouse.migration.source.schema import Column, Line, Unreadable, lacking

_SUFFIXES = (".csv", ".tsv", ".txt")
_DELIMITERS = ",;\t|"
_TITLE_LINES = 50
_LONGEST_CELL = 2**31 - 1
_QUOTED_THEN_PADDED = re.compile(r'" +(?=[,;\t|]|\r?$)')


class _Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


class Folder:
    def __init__(self, path: Path, encoding: str | None) -> None:
        self.notes: list[str] = []
        self._files = sorted(file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES)
        self._encoding = encoding
        # A column that is never read may still be large, such as a logo.
        csv.field_size_limit(_LONGEST_CELL)

    def place(self, table: str) -> str:
        return next((file.name for file in self._exports(table)), f"{table}.csv")

    def lines(self, table: str, columns: Sequence[Column], skip: Callable[[int, str], None]) -> Iterator[Line]:
        try:
            text = self._open(table)
            header = _find_header(list(islice(text, _TITLE_LINES)), columns)
            text.seek(0)
            places = [_place_of(column, header) for column in columns]
            for line, cells in _rows(islice(text, header.line, None), header, skip):
                yield line, ["" if place is None else cells[place] for place in places]
        except OSError as error:
            raise Unreadable(f"cannot be read: {error.strerror}.") from None
        except UnicodeError:
            raise Unreadable("is not text in any one encoding. Export it again as UTF-8.") from None

    def _exports(self, table: str) -> list[Path]:
        return [file for file in self._files if file.stem.lower() == table.lower()]

    def _open(self, table: str) -> io.TextIOWrapper:
        exports = self._exports(table)
        if not exports:
            raise Unreadable("is missing. Export the table, or give its name under [tables] in the mapping.")
        if len(exports) > 1:
            raise Unreadable(f"and {exports[1].name} could both be the table. Keep one.")
        data = exports[0].read_bytes()
        encoding = encoding_of(data, self._encoding)
        if encoding == WINDOWS and not self._encoding:
            self.notes.append(
                f"{exports[0].name} is read as Windows-1252. If it is not, set `encoding` in the mapping."
            )
        # Bytes that do not decode matter only in a cell that is used.
        return io.TextIOWrapper(io.BytesIO(data), encoding, errors="surrogateescape", newline="")


def _find_header(first_lines: Sequence[str], columns: Sequence[Column]) -> _Header:
    """The line, and the delimiter, that give the most of the wanted columns."""
    candidates = (
        _Header(number, delimiter, _names(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])))
        for number, line in enumerate(first_lines, 1)
        for delimiter in _DELIMITERS
    )
    best = min(candidates, key=lambda header: len(lacking(columns, header.names)), default=_Header(0, ",", []))
    missing = lacking(columns, best.names)
    if missing == lacking(columns, []):
        raise Unreadable(f"has no header row with {', '.join(missing)}. Export it with its column names.")
    if missing:
        message = f"has no column {', '.join(missing)}. Export it, or give its name under [columns] in the mapping."
        raise Unreadable(message, best.line)
    return best


def _names(cells: Sequence[str]) -> list[str]:
    return [cell.strip().strip("\ufeff`'\"").lower() for cell in cells]


def _place_of(column: Column, header: _Header) -> int | None:
    name = column.name.lower()
    if header.names.count(name) > 1:
        raise Unreadable(f"has the column {column.name} twice. Keep one.", header.line)
    return header.names.index(name) if name in header.names else None


def _rows(text: Iterator[str], header: _Header, skip: Callable[[int, str], None]) -> Iterator[Line]:
    width = max(number for number, name in enumerate(header.names, 1) if name)
    trimmed = (_QUOTED_THEN_PADDED.sub('"', line) for line in text)
    rows = csv.reader(trimmed, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    line = header.line + 1
    try:
        for cells in rows:
            # Exports that were joined together repeat their header. The end mark is DOS's.
            repeated = cells and _names(cells[:1]) == header.names[:1] and _names(cells) == header.names
            if "".join(cells).strip().strip("\x1a") and not repeated:
                if len(cells) < width or "".join(cells[len(header.names) :]).strip():
                    skip(
                        line, f"has {len(cells)} cell(s), and the header has {width}. Check its quotes and delimiters."
                    )
                else:
                    yield line, cells
            line = header.line + rows.line_num + 1
    except csv.Error:
        raise Unreadable("has a quote that is not closed or not doubled, and cannot be read from here.", line) from None
