"""A database's tables, or the mapping's queries, all read at one instant and without locking anything."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol
from urllib.parse import parse_qsl, unquote, urlsplit

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.sheets import Column, Line, Reader, Sheet, Unreadable, places, require

ABOUT_ACCESS = re.compile(r"perm|(?<![a-z])(rol|acl|grant|polic)", re.IGNORECASE)


class Selected(NamedTuple):
    # Each column's name, and whether its type is one for flags.
    columns: Sequence[tuple[str, bool]]
    rows: Iterator[Sequence[object]]


class Snapshot(Protocol):
    quote: str

    def tables(self) -> list[str]: ...

    def columns(self, table: str) -> Mapping[str, bool]:
        """Those that the user may read, and whether each one's type is one for flags."""

    def select(self, query: str) -> Selected:
        """Raises Unreadable if the server refuses the query."""


class Database(Reader):
    def __init__(self, snapshot: Snapshot, queries: Mapping[str, str]) -> None:
        self.notes = []
        self._snapshot, self._queries = snapshot, queries
        self._tables = [] if queries else snapshot.tables()

    def has(self, table: str) -> bool:
        return table in self._queries or self._spelled(table) is not None

    def place(self, table: str) -> str:
        return table

    def others(self, tables: Collection[str]) -> list[str]:
        if self._queries:
            return ["anything that the mapping's queries do not select"]
        read = {self._spelled(table) for table in tables}
        return sorted(name for name in self._tables if name not in read and ABOUT_ACCESS.search(name))

    def open(self, table: str, columns: Sequence[Column]) -> Sheet:
        if table in self._queries:
            selected = self._snapshot.select(self._queries[table])
            names = [name.lower() for name, _ in selected.columns]
            flags = {name.lower() for name, flag in selected.columns if flag}
            return Sheet(0, names, flags, _lines(selected, places(columns, names)))
        if self._queries:
            raise Unreadable("has no query. Give it one under [queries] in the mapping.")
        spelled = self._spelled(table)
        if spelled is None:
            raise Unreadable("is not a table. Give its name under [tables] in the mapping.")
        types = self._snapshot.columns(spelled)
        present = {name.lower(): self._quoted(name) for name in types}
        require(columns, list(present))
        listed = ", ".join(present.get(column.name.lower(), "NULL") for column in columns)
        selected = self._snapshot.select(f"SELECT {listed} FROM {self._quoted(spelled)}")
        flags = {name.lower() for name, flag in types.items() if flag}
        return Sheet(0, list(present), flags, _lines(selected, range(len(columns))))

    def _spelled(self, table: str) -> str | None:
        alike = (name for name in self._tables if name.lower() == table.lower())
        return table if table in self._tables else next(alike, None)

    def _quoted(self, name: str) -> str:
        quote = self._snapshot.quote
        return quote + name.replace(quote, quote * 2) + quote


class Address(NamedTuple):
    host: str | None
    port: int | None
    user: str | None
    password: str | None
    database: str
    options: dict[str, str]


def address(url: str, known_options: Sequence[str]) -> Address:
    """The URL holds a password, so no message repeats it."""
    malformed = BadInput(
        f"The URL must be like {url.partition(':')[0]}://user:password@host:port/database, with special characters "
        f"percent-encoded. After a `?` it may set {', '.join(known_options)}."
    )
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise malformed from None
    options, database = dict(parse_qsl(parts.query)), parts.path.strip("/")
    # An `@` or `#` after the host means that part of a password has been taken for something else.
    if not database or "@" in database or parts.fragment or options.keys() - {*known_options}:
        raise malformed
    user, password = (unquote(part or "") or None for part in (parts.username, parts.password))
    return Address(parts.hostname, port, user, password, unquote(database), options)


def _lines(selected: Selected, wanted: Sequence[int | None]) -> Iterator[Line]:
    for number, row in enumerate(selected.rows, 1):
        yield number, ["" if place is None else as_text(row[place]) for place in wanted], None


def as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    if isinstance(value, dict | list):
        return json.dumps(value)
    return "" if value is None else str(value)
