"""A Casbin policy file, as the table that Casbin's database adapters keep."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source import workbook
from gatehouse.tools.migration.source.folder import TITLE_LINES, Folder, is_blank
from gatehouse.tools.migration.source.schema import RULES
from gatehouse.tools.migration.source.sheets import Column, Line, Reader, Sheet, Unreadable

# In either case, so that a mistyped rule is reported and never passed over as a title.
_KIND = re.compile(r"\s*[pg]\d*\s*", re.IGNORECASE)
_RULE = re.compile(r'\s*"?[pg]\d*"?(?:\s*([,;|])| *\t)', re.IGNORECASE)


class Policy(Reader):
    def __init__(self, file: Path, rules: list[tuple[int, list[str]]], notes: list[str]) -> None:
        self.notes = notes
        self._file, self._rules = file, rules

    @classmethod
    def read(cls, file: Path, folder: Folder) -> "Policy | None":
        """None if there is no rule near the file's start."""
        try:
            rows, notes = _cells(file) if file.suffix.lower() in workbook.SUFFIXES else _split(*folder.decoded(file))
        except Unreadable as reason:
            raise BadInput(f"{file} {reason}") from None
        filled = [(line, cells) for line, cells in enumerate(rows, 1) if not (is_blank(cells) or _is_comment(cells))]
        starts = (place for place, (_, cells) in enumerate(filled[:TITLE_LINES]) if _KIND.fullmatch(cells[0]))
        if (start := next(starts, None)) is None:
            return None
        for line, cells in filled[:start]:
            if workbook.UNCALCULATED in cells or _RULE.match(",".join(cells)):
                raise BadInput(f"{file}:{line}: may be a rule, and cannot be read as one. Correct it, or remove it.")
        if start:
            notes.append(f"In {file.name}, the rules start at line {filled[start][0]}. What is above it is not read.")
        return cls(file, filled[start:], notes)

    def has(self, table: str) -> bool:
        return table == RULES

    def place(self, _table: str) -> str:
        return self._file.name

    def others(self, _tables: Collection[str]) -> list[str]:
        return []

    def open(self, _table: str, columns: Sequence[Column]) -> Sheet:
        return Sheet(0, [column.name.lower() for column in columns], (), self._lines(len(columns)))

    def _lines(self, width: int) -> Iterator[Line]:
        for number, cells in self._rules:
            if workbook.UNCALCULATED in cells:
                raise Unreadable(workbook.NO_RESULT, number)
            flaw = "has more values than a rule can have." if "".join(cells[width:]).strip() else None
            yield number, (cells + [""] * width)[:width], flaw


def _cells(file: Path) -> tuple[list[list[str]], list[str]]:
    """Of the first sheet that has a rule."""
    with_rules = (grid for grid in workbook.grids(file) if any(row and _KIND.fullmatch(row[0]) for row in grid.rows))
    return next(with_rules, ([], []))


def _split(text: str, notes: list[str]) -> tuple[list[list[str]], list[str]]:
    """The first rule shows the delimiter."""
    lines = io.StringIO(text, newline=None).readlines()
    uncommented = (line for line in lines if line.strip() and not _is_comment([line]))
    first = next(filter(None, map(_RULE.match, islice(uncommented, TITLE_LINES))), None)
    if first is None:
        return [], notes
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    return [next(csv.reader([line], delimiter=first[1] or "\t", skipinitialspace=True)) for line in lines], notes


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].lstrip().startswith("#")
