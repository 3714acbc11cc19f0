"""What a folder, a database and a policy file have in common."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, Protocol


class Column(NamedTuple):
    """As the source names it."""

    name: str
    required: bool


class Unreadable(Exception):
    """A table, or the rest of it from a line on, cannot be read."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


# A line's number, its cells in the order of the columns that were asked for, and what is wrong with it as a whole.
# A missing column is empty.
Line = tuple[int, Sequence[str], str | None]


class Sheet(NamedTuple):
    header_line: int
    # Every column's, in lower case.
    names: Sequence[str]
    # The columns that hold nothing but true and false.
    flags: Collection[str]
    lines: Iterator[Line]


class Reader(Protocol):
    notes: list[str]

    def has(self, table: str) -> bool: ...

    def place(self, table: str) -> str:
        """What to call the table in a report."""

    def open(self, table: str, columns: Sequence[Column]) -> Sheet: ...

    def others(self, tables: Collection[str]) -> list[str]:
        """What else is there, and might have a say in access."""


def lacking(columns: Sequence[Column], present: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(c.name for c in columns if c.required and c.name.lower() not in present))


def require(columns: Sequence[Column], present: Sequence[str], line: int = 0) -> None:
    if missing := lacking(columns, present):
        message = f"has no column {', '.join(missing)}. Add it, or give its name under [columns] in the mapping."
        raise Unreadable(message, line)


def places(columns: Sequence[Column], names: Sequence[str], line: int = 0) -> list[int | None]:
    """Where each column is among a header's names."""
    require(columns, names, line)
    for column in columns:
        if names.count(column.name.lower()) > 1:
            raise Unreadable(f"has the column {column.name} twice. Keep one.", line)
    return [names.index(name) if (name := column.name.lower()) in names else None for column in columns]
