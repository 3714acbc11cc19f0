"""Reading text files in the encodings that editors and spreadsheets save them in."""

import codecs
import re
import sys
from pathlib import Path

from gatehouse.client.errors import BadInput

WINDOWS = "cp1252"
# Another script, read as Windows-1252, is whole words of accented letters and signs. A rule of dashes or dots is not.
GARBLED = re.compile(r"[^\x00-\x7f\xa0\u2013\u2014\u2022\u2026]{4,}")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(data: bytes, legacy: str | None = None) -> str:
    """What the file itself shows; failing that `legacy`, or Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) // 4:
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        # UTF-8 with a few stray bytes is still UTF-8: read as a code page, its accents would all be garbled.
        return legacy or (WINDOWS if data.decode(errors="ignore").isascii() else "utf-8")
    return "utf-8"


def read_text(path: Path, legacy: str | None = None) -> str:
    try:
        data = path.read_bytes()
        encoding = encoding_of(data, legacy)
        text = data.decode(encoding)
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "ignore").count("\n") + 1
        raise BadInput(f"{path}:{line}: is not text in the file's encoding. Save the file as UTF-8.") from None
    if encoding == WINDOWS and not legacy:
        if garbled := GARBLED.search(text):
            line = text.count("\n", 0, garbled.start()) + 1
            raise BadInput(f"{path}:{line}: is neither Unicode nor Windows-1252. Save the file as UTF-8.")
        print(f"Note: {path} is read as Windows-1252. If it is not, save it as UTF-8.", file=sys.stderr)
    return text
