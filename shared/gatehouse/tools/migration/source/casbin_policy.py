"""A Casbin policy file, as the table that Casbin's database adapters keep."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from gatehouse.tools.migration.source.sheets import Column, Line, Reader, Sheet
from gatehouse.tools.text_files import encoding_of, read_text

_FIRST_RULE = re.compile(r'(\s|#.*)*+"?[pg]\d*"? *,')


class Policy(Reader):
    def __init__(self, file: Path) -> None:
        self.notes = []
        self._file = file

    @staticmethod
    def starts(file: Path) -> bool:
        """Whether the file begins with a rule."""
        data = file.read_bytes()
        return bool(_FIRST_RULE.match(data.decode(encoding_of(data), errors="replace")))

    def has(self, _table: str) -> bool:
        return True

    def place(self, _table: str) -> str:
        return self._file.name

    def others(self, _tables: Collection[str]) -> list[str]:
        return []

    def open(self, _table: str, columns: Sequence[Column]) -> Sheet:
        return Sheet(0, [column.name.lower() for column in columns], (), self._lines(len(columns)))

    def _lines(self, width: int) -> Iterator[Line]:
        for number, line in enumerate(read_text(self._file).splitlines(), 1):
            if line.strip(", \t") and not line.lstrip().startswith("#"):
                cells = next(csv.reader([line], skipinitialspace=True))
                flaw = "has more values than a rule can have." if "".join(cells[width:]).strip() else None
                yield number, (cells + [""] * width)[:width], flaw
