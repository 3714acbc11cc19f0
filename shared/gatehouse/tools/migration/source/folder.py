"""A folder with one export for each table, or a workbook with one sheet for each."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from gatehouse.tools.migration.source import workbook
from gatehouse.tools.migration.source.cells import are_flags
from gatehouse.tools.migration.source.delimited import DELIMITERS, Delimited
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.sheets import Column, Line, Reader, Sheet, Unreadable, lacking, places
from gatehouse.tools.text_files import GARBLED, WINDOWS, encoding_of

TITLE_LINES = 50

_OTHER_WORKBOOKS = (".xls", ".ods", ".numbers")
_SUFFIXES = (".csv", ".tsv", ".txt", *workbook.SUFFIXES)
# Database tools add the schema and the time to a table's name, and browsers a number.
_DECORATED = r"(?:\w+\.)?{}(?:[ _.-]export)?(?:[ _.-]*\(\d+\)|[ _.-]+\d[\d TZ_.:-]*)?"
_TITLE_CHARACTERS = 1_000_000
_SAMPLED_ROWS = 1_000
_UNDECODED = "\udcff"

_Rows = Iterator[tuple[int, list[str]]]


class _Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


class Folder(Reader):
    def __init__(self, files: Iterable[Path], mapping: SourceMapping) -> None:
        self.notes = []
        # The others are an open workbook's lock, and what macOS leaves on a memory stick.
        self.files = sorted(file for file in files if not file.name.startswith(("~$", "._")))
        self._mapping = mapping

    def has(self, table: str) -> bool:
        return bool(self.exports(table))

    def place(self, table: str) -> str:
        return next((file.name for file in self.exports(table)), f"{table}.csv")

    def others(self, tables: Collection[str]) -> list[str]:
        read = {file for table in tables for file in self.exports(table)}
        return [file.name for file in self.files if file not in read and file.suffix.lower() in (*_SUFFIXES, ".xls")]

    def open(self, table: str, columns: Sequence[Column]) -> Sheet:
        exports = self.exports(table)
        if not exports:
            raise Unreadable("is missing. Export the table, or give its name under [tables] in the mapping.")
        if len(exports) > 1:
            raise Unreadable(f"and {exports[1].name} could both be the table. Keep one.")
        return self.open_file(exports[0], columns)

    def open_file(self, file: Path, columns: Sequence[Column]) -> Sheet:
        if file.suffix.lower() in _OTHER_WORKBOOKS:
            raise Unreadable("is in a format that cannot be read. Save it as .xlsx or CSV.")
        if file.suffix.lower() in workbook.SUFFIXES:
            return _sheet(columns, *_in_grids(workbook.grids(file), columns, self.notes))
        return _sheet(columns, *self._text(file, columns))

    def exports(self, table: str) -> list[Path]:
        for suffixes in (_SUFFIXES, _OTHER_WORKBOOKS):
            files = [file for file in self.files if file.suffix.lower() in suffixes]
            for pattern in (re.escape(table), _DECORATED.format(re.escape(table))):
                if found := [file for file in files if re.fullmatch(pattern, file.stem, re.IGNORECASE)]:
                    return found
        return []

    def decoded(self, file: Path) -> tuple[str, list[str]]:
        """With any note about its encoding."""
        try:
            data = file.read_bytes()
            encoding = encoding_of(data, self._mapping.encoding)
            # Bytes that do not decode matter only in a cell that is used.
            text = data.decode(encoding, errors="surrogateescape")
        except OSError as error:
            raise Unreadable(f"cannot be read: {error.strerror}.") from None
        except UnicodeError:
            raise Unreadable("is not text in any one encoding. Export it again as UTF-8.") from None
        if encoding != WINDOWS or self._mapping.encoding:
            return text, []
        note = f"{file.name} is read as Windows-1252. If it is not, set `encoding` in the mapping."
        return GARBLED.sub(_UNDECODED, text), [note]

    def _text(self, file: Path, columns: Sequence[Column]) -> tuple[_Header, _Rows]:
        text, notes = self.decoded(file)
        self.notes += notes
        # For a table with no rows, `mysql --batch` and `sqlite3` write no header either.
        if not text.strip():
            self.notes.append(f"{file.name} is empty, and is read as a table with no rows. Check that it has none.")
            return _Header(0, ",", list(dict.fromkeys(column.name.lower() for column in columns))), iter(())
        start = islice(io.StringIO(text[:_TITLE_CHARACTERS], newline=""), TITLE_LINES)
        csv.field_size_limit(_TITLE_CHARACTERS)
        candidates = (
            _Header(number, mark, _names(next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])))
            for number, line in enumerate(start, 1)
            for mark in DELIMITERS
        )
        header = _best(candidates, columns)
        _require_header(header, columns)
        delimited = Delimited(text, header.delimiter, header.line, self._mapping.quoting)
        if delimited.note:
            self.notes.append(f"{file.name} {delimited.note}")
        return header, delimited.rows()


class Book(Reader):
    def __init__(self, file: Path) -> None:
        self.notes = []
        self._file = file
        self._titles = workbook.titles(file)

    def has(self, table: str) -> bool:
        return bool(self._sheets(table))

    def place(self, table: str) -> str:
        return workbook.sheet_place(self._file, next(iter(self._sheets(table)), table))

    def others(self, tables: Collection[str]) -> list[str]:
        read = {title for table in tables for title in self._sheets(table)}
        return [workbook.sheet_place(self._file, title) for title in self._titles if title not in read]

    def open(self, table: str, columns: Sequence[Column]) -> Sheet:
        titles = self._sheets(table)
        if not titles:
            raise Unreadable(
                "is missing. Add the sheet, or give its name under [tables] in the mapping. "
                "If the table is in another file, give the folder."
            )
        if len(titles) > 1:
            raise Unreadable(f"and the sheet `{titles[1]}` could both be the table. Keep one.")
        return _sheet(columns, *_in_grids([workbook.titled(self._file, titles[0])], columns, self.notes))

    def _sheets(self, table: str) -> list[str]:
        return [title for title in self._titles if title.strip().lower() == table.lower()]


def is_blank(cells: Iterable[str]) -> bool:
    # The end mark is DOS's, and the fence is from a pasted message.
    return re.fullmatch(r"[\s\x1a]*+(```\w*)?[\s\x1a`]*", "".join(cells)) is not None


def _sheet(columns: Sequence[Column], header: _Header, rows: _Rows) -> Sheet:
    wanted, filled = places(columns, header.names, header.line), _filled(rows, header)
    # A column without a name counts only if it has a value, which may be in the last row.
    sample = list(islice(filled, _SAMPLED_ROWS if all(header.names) else None))
    unread = _unread(header, wanted, sample)
    flags = {name for name, values in unread.items() if are_flags(values)}
    return Sheet(header.line, [*header.names, *unread], flags, _lines(chain(sample, filled), header, wanted))


def _in_grids(grids: Iterable[workbook.Grid], columns: Sequence[Column], notes: list[str]) -> tuple[_Header, _Rows]:
    """The first sheet that has the table's columns. A cover sheet may come before it."""
    tried = []
    for grid in grids:
        header = _best((_Header(n, "", _names(row)) for n, row in enumerate(grid.rows[:TITLE_LINES], 1)), columns)
        tried.append((header, grid))
        # One word may be on a cover by chance.
        if not lacking(columns, header.names) and _found(columns, header) > 1:
            break
    if not tried:
        raise Unreadable("has no sheet that is not hidden.")
    header, grid = min(tried, key=lambda one: (len(lacking(columns, one[0].names)), -_found(columns, one[0])))
    _require_header(header, columns)
    if workbook.UNCALCULATED in header.names:
        raise Unreadable(workbook.NO_RESULT, header.line)
    notes += grid.notes
    return header, enumerate(grid.rows[header.line :], header.line + 1)


def _best(candidates: Iterable[_Header], columns: Sequence[Column]) -> _Header:
    """The line, and the delimiter, that give the most of the wanted columns."""
    wanted = {column.name.lower() for column in columns}

    def shortfall(header: _Header) -> tuple[int, int]:
        return len(lacking(columns, header.names)), len(wanted.difference(header.names))

    def respelled(header: _Header) -> _Header:
        """A report's `Id Plan` is `id_plan`."""
        joined = {name: _joined(name) for name in header.names if name not in wanted}
        return header._replace(names=[joined[name] if joined.get(name) in wanted else name for name in header.names])

    return min(map(respelled, candidates), key=shortfall, default=_Header(0, ",", []))


def _found(columns: Sequence[Column], header: _Header) -> int:
    return len({column.name.lower() for column in columns}.intersection(header.names))


def _require_header(header: _Header, columns: Sequence[Column]) -> None:
    if not _found(columns, header):
        raise Unreadable(f"has no header row with {', '.join(lacking(columns, []))}. Export it with its column names.")


def _names(cells: Sequence[str]) -> list[str]:
    return [cell.strip().strip("\ufeff`'\"").lower() for cell in cells]


def _joined(name: str) -> str:
    return re.sub("[ -]", "_", name)


def _filled(rows: _Rows, header: _Header) -> _Rows:
    plain = [_joined(name) for name in header.names]
    first = plain[0].partition("_")[0]
    for line, cells in rows:
        # Exports that were joined together repeat their header.
        repeated = cells and first in cells[0].lower() and list(map(_joined, _names(cells))) == plain
        if not is_blank(cells) and not repeated:
            yield line, cells


def _unread(header: _Header, wanted: Sequence[int | None], rows: list[tuple[int, list[str]]]) -> dict[str, list[str]]:
    """The other columns' values. One without a name goes by its number."""
    found = {}
    for place, name in enumerate(header.names):
        values = [cells[place] for _, cells in rows if place < len(cells)]
        if place not in wanted and (name or not is_blank(values)):
            found[name or f"#{place + 1}"] = values
    return found


def _lines(rows: _Rows, header: _Header, wanted: Sequence[int | None]) -> Iterator[Line]:
    width, full = max(number for number, name in enumerate(header.names, 1) if name), len(header.names)
    for line, cells in rows:
        flaw = None
        if len(cells) < width or (len(cells) > full and "".join(cells[full:]).strip()):
            flaw = f"has {len(cells)} cell(s), and the header has {width}. Check its quotes and delimiters."
            cells += [""] * width
        texts = ["" if place is None else cells[place] for place in wanted]
        # Not a flaw to skip: the row may be the one that takes something away.
        if workbook.UNCALCULATED in texts:
            raise Unreadable(workbook.NO_RESULT, line)
        yield line, texts, flaw
