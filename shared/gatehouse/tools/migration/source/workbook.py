"""The sheets of an Excel file, as the text that a person sees in them."""

import re
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, iterparse
from zipfile import BadZipFile, ZipFile

from gatehouse.tools.migration.source.sheets import Unreadable

SUFFIXES = (".xlsx", ".xlsm")
# Stands in a cell for a formula whose result the file does not hold.
UNCALCULATED = "\U000f0101"
NO_RESULT = "has a formula with no stored value. Open the file in a spreadsheet and save it, or paste the values."

# Excel keeps 15 digits, and turns the rest of a longer number into zeros.
_EXACT_BELOW = 10**15
_DAMAGED = (BadZipFile, EOFError, LookupError, OSError, ParseError, TypeError, ValueError, zlib.error)
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class Grid(NamedTuple):
    # All of one length.
    rows: list[list[str]]
    notes: list[str]


class _Area(NamedTuple):
    """Counted from 0."""

    rows: range
    columns: range


class _Markup(NamedTuple):
    merged: list[_Area]
    uncalculated: list[_Area]
    hidden_rows: list[int]


def grids(path: Path) -> Iterator[Grid]:
    """Each sheet that is not hidden. One is read only when it is asked for."""
    with _opened(path) as (sheets, placeholders):
        for sheet in sheets:
            if sheet.sheet_state == "visible":
                others = ", ".join(other.title for other in sheets if other is not sheet)
                notes = [f"Of {path.name}, only the sheet {sheet.title} is read, and not {others}."] * bool(others)
                yield _grid(path.name, sheet, notes, placeholders)


def titles(path: Path) -> list[str]:
    with _opened(path) as (sheets, _):
        return [sheet.title for sheet in sheets]


def titled(path: Path, title: str) -> Grid:
    """Even if it is hidden: it may be the table that takes something away."""
    with _opened(path) as (sheets, placeholders):
        sheet, place = next(one for one in sheets if one.title == title), sheet_place(path, title)
        notes = [f"{place} is hidden, and is read like the other sheets."] * (sheet.sheet_state != "visible")
        return _grid(place, sheet, notes, placeholders)


def sheet_place(path: Path, title: str) -> str:
    return f"{path.name}[{title}]"


@contextmanager
def _opened(path: Path) -> Iterator[tuple[list[Any], bool]]:
    """Its sheets, and whether it has placeholders."""
    # Importing it takes as long as a small import does.
    from openpyxl import load_workbook

    try:
        data = BytesIO(path.read_bytes())
    except OSError as error:
        raise Unreadable(f"cannot be read: {error.strerror}.") from None
    try:
        placeholders = _has_placeholders(data)
        # It warns of styles and extensions that it lacks.
        with warnings.catch_warnings(action="ignore"):
            sheets = load_workbook(data, True, data_only=True).worksheets
        yield sheets, placeholders
    except _DAMAGED:
        raise Unreadable("is not an Excel workbook, or has a password. Save it again as .xlsx or CSV.") from None


def _has_placeholders(file: IO[bytes]) -> bool:
    """A library that cannot calculate may store 0 for each formula, and leave the work to whoever opens the file."""
    with ZipFile(file) as parts:
        return any(_TO_BE_CALCULATED.search(parts.read(n)) for n in parts.namelist() if n.endswith("workbook.xml"))


def _grid(file: str, sheet: Any, notes: list[str], placeholders: bool) -> Grid:
    # Some programs record a wrong size, and the rows past it would be lost.
    sheet.reset_dimensions()
    with warnings.catch_warnings(action="ignore"):
        rows = [_trimmed(map(_text, row)) for row in sheet.iter_rows()]
    # openpyxl tells of merged cells only if it loads every cell, and never of a formula together with its result.
    with sheet._get_source() as xml:
        markup = _markup(xml, placeholders)
    width = max([0, *map(len, rows), *(area.columns.start + 1 for area in markup.uncalculated)])
    rows = [row + [""] * (width - len(row)) for row in rows]
    for area in markup.uncalculated:
        for row, column in product(range(len(rows))[_cut(area.rows)], range(width)[_cut(area.columns)]):
            rows[row][column] = UNCALCULATED
    _fill(rows, markup.merged)
    if hidden := [row + 1 for row in markup.hidden_rows if row < len(rows) and any(rows[row])]:
        notes.append(f"{file} has {len(hidden):,} hidden row(s), such as row {hidden[0]}. They are read like the rest.")
    return Grid(rows, notes)


def _markup(xml: IO[bytes], placeholders: bool) -> _Markup:
    found, row = _Markup([], [], []), 0
    for _, element in iterparse(xml):
        if element.tag.endswith("}mergeCell"):
            found.merged.append(_area(element.attrib["ref"]))
        elif element.tag.endswith("}row"):
            # A row or a cell without a reference follows the one before it.
            row, column = int(float(element.get("r", row + 1))), 0
            if element.get("hidden") in ("1", "true"):
                found.hidden_rows.append(row - 1)
            formulas = element.find("*/{*}f") is not None
            for cell in element if formulas else ():
                column = _area(cell.attrib["r"]).columns.stop if "r" in cell.attrib else column + 1
                if (formula := cell.find("{*}f")) is not None and not _has_result(cell, placeholders):
                    own = _Area(range(row - 1, row), range(column - 1, column))
                    found.uncalculated.append(_area(formula.attrib["ref"]) if formula.get("t") == "array" else own)
            element.clear()
    return found


def _has_result(cell: Element, placeholders: bool) -> bool:
    stored = cell.findtext("{*}v")
    if placeholders and stored in ("", "0"):
        return False
    # An empty text is a result too.
    return bool(stored) or (stored == "" and cell.get("t") == "str") or cell.find("{*}is") is not None


def _area(reference: str) -> _Area:
    from openpyxl.worksheet.cell_range import CellRange

    left, top, right, bottom = CellRange(reference).bounds
    return _Area(range(top - 1, bottom), range(left - 1, right))


def _fill(rows: list[list[str]], merged: Iterable[_Area]) -> None:
    """A merged value is that of each of its cells. A row that has nothing else is a heading or a gap, and stays so."""
    filled = [len(row) - row.count("") for row in rows]
    for area in merged:
        if area.rows.start < len(rows) and (first := rows[area.rows.start][_cut(area.columns)]):
            for row in range(len(rows))[_cut(area.rows)]:
                if filled[row] > (row == area.rows.start and bool(first[0])):
                    rows[row][_cut(area.columns)] = first[:1] * len(first)


def _cut(span: range) -> slice:
    return slice(span.start, span.stop)


def _trimmed(cells: Iterable[str]) -> list[str]:
    """Formatting alone can make a row 16,384 cells wide."""
    row = list(cells)
    while row and not row[-1]:
        row.pop()
    return row


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and abs(value) >= _EXACT_BELOW:
        return f"{value:.14E}"
    # The format `000` shows 7 as 007, and that is the id which an export would hold.
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value)
