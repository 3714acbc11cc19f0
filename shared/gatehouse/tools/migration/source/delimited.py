"""The rows of a text file, quoted as spreadsheets do it or escaped as MySQL does."""

import csv
import io
import re
from collections.abc import Iterator
from enum import StrEnum
from itertools import islice

from gatehouse.tools.migration.source.sheets import Unreadable

DELIMITERS = ",;\t|"
# Stands in a cell for a backslash that may or may not begin an escape.
DOUBTFUL = "\U000f0100"

_LONGEST_CELL = 2**31 - 1
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_MEANINGS = {"0": "\0", "b": "\b", "n": "\n", "r": "\r", "t": "\t", "Z": "\x1a"}
# While a row is split, an escaped character is moved to where no text is: the first private plane.
_ASIDE = 0xF0000
_BACK = {_ASIDE + code: code for code in range(128)}
_ADVICE = 'If MySQL wrote the file, set quoting = "mysql-batch" or "mysql-outfile" in the mapping.'


class Quoting(StrEnum):
    CSV = "csv"
    BATCH = "mysql-batch"
    OUTFILE = "mysql-outfile"


class Delimited:
    """Works out how the text is quoted, unless it is told."""

    def __init__(self, text: str, delimiter: str, header_line: int, quoting: Quoting | None) -> None:
        # A column that is never read may still be large, such as a logo.
        csv.field_size_limit(_LONGEST_CELL)
        self.note: str | None = None
        self._delimiter, self._header_line = delimiter, header_line
        self._edge = f"[{re.escape(delimiter)}\\r\\n]"
        escaped = self._is_escaped(text) if quoting is None else quoting is not Quoting.CSV
        if escaped is None:
            text = _ESCAPE.sub(lambda found: found[0] if found[1] in "N0" else DOUBTFUL + _aside(found[1]), text)
        elif escaped:
            text = _ESCAPE.sub(lambda found: found[0] if found[1] == "N" else _aside(found[1]), text)
            self.note = None if quoting else "has MySQL's backslash escapes, and they are undone."
        self._restores = escaped is not False
        self._quoted = True
        self._data = self._unpadded(text).encode(errors="surrogatepass")
        if quoting is Quoting.BATCH or (quoting is None and delimiter == "\t" and self._quotes_are_text(text)):
            self._quoted, self._data = False, text.encode(errors="surrogatepass")

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Those below the header, each with the line that it starts on."""
        lines = io.TextIOWrapper(io.BytesIO(self._data), "utf-8", errors="surrogatepass", newline="")
        rows = csv.reader(
            islice(lines, self._header_line, None),
            delimiter=self._delimiter,
            quoting=csv.QUOTE_MINIMAL if self._quoted else csv.QUOTE_NONE,
            skipinitialspace=True,
            strict=True,
        )
        line = self._header_line + 1
        try:
            for cells in rows:
                yield line, [cell.translate(_BACK) for cell in cells] if self._restores else cells
                line = self._header_line + rows.line_num + 1
        except csv.Error:
            message = f"has a quote that is not closed or not doubled, and cannot be read from here. {_ADVICE}"
            raise Unreadable(message, line) from None

    def _is_escaped(self, text: str) -> bool | None:
        """None if it could be either."""
        edge = self._edge
        rest, nulls = re.subn(rf"\\(?<![^{edge[1:-1]}]\\)N(?={edge}|$)", "", text)
        escaped = set(_ESCAPE.findall(rest)) - {"0"}
        if not escaped or not escaped <= {*_MEANINGS, *'\\"\n\r', self._delimiter}:
            return False
        # In a spreadsheet's file, a quote that follows a backslash is doubled or ends its cell.
        if re.search(rf'(?<!\\)(?:\\\\)*\\"(?!"|{edge}| +{edge}|$)', rest):
            return True
        if nulls or self._delimiter == "\t":
            return True if "\\" in escaped else None
        return None if "\\" in escaped else False

    def _unpadded(self, text: str) -> str:
        """Without the spaces that follow a quoted cell."""
        if not re.search(rf'" +(?:{self._edge}|$)', text):
            return text
        return re.sub(rf'((?:^|(?<={self._edge})) *"(?:[^"]++|"")*+") *(?={self._edge}|$)', r"\1", text)

    def _quotes_are_text(self, text: str) -> bool:
        """`mysql --batch` quotes nothing, so a cell that starts with a quote need not end with one."""
        starting = re.findall(r'(?:^|(?<=[\t\r\n]))"[^\t\r\n]*', text) if '"' in text else []
        if not starting:
            return False
        try:
            for _ in self.rows():
                pass
        except Unreadable:
            return True
        tabs = {line.count("\t") for line in text.split("\n")[self._header_line - 1 :] if line.strip()}
        # Two stray quotes would swallow the lines between them.
        if any(cell.count('"') % 2 for cell in starting) and len(tabs) == 1:
            return True
        if not text.startswith('"') and any(re.fullmatch('"[^",;]*"', cell) for cell in starting):
            self.note = f"has cells in quotes, which are taken as no part of the text. {_ADVICE}"
        return False


def _aside(char: str) -> str:
    char = _MEANINGS.get(char, char)
    return chr(_ASIDE + ord(char)) if char.isascii() else char
