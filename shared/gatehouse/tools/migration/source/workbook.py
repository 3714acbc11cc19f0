"""The rows of an Excel file, as the text that an export would hold."""

import warnings
from contextlib import closing
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from gatehouse.tools.migration.source.sheets import Unreadable

# Excel keeps 15 digits, and turns the rest of a longer number into zeros.
_EXACT_BELOW = 10**15


def read(path: Path) -> tuple[list[list[str]], list[str]]:
    """The first sheet's rows, and the names of the other sheets."""
    # Importing it takes as long as a small import does.
    from openpyxl import load_workbook

    try:
        # It warns of styles and extensions that it lacks.
        with warnings.catch_warnings(action="ignore"), closing(load_workbook(path, True, data_only=True)) as book:
            first, *others = book.worksheets
            # Some programs record a wrong size, and the rows past it would be lost.
            first.reset_dimensions()
            rows = [[_text(value) for value in row] for row in first.iter_rows(values_only=True)]
    except (BadZipFile, KeyError, ParseError, ValueError):
        raise Unreadable("is not an Excel workbook, or has a password. Save it again as .xlsx or CSV.") from None
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows], [sheet.title for sheet in others]


def _text(value: object) -> str:
    if isinstance(value, int | float) and abs(value) >= _EXACT_BELOW:
        return f"{value:.14E}"
    return "" if value is None else str(value)
