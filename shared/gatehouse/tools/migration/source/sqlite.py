"""A read-only snapshot of an SQLite file."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.database import Selected, Snapshot
from gatehouse.tools.migration.source.sheets import Unreadable

SIGNATURE = b"SQLite format 3\0"

_FLAG_TYPE = re.compile(r"bool|bit|tinyint", re.IGNORECASE)


class _Sqlite(Snapshot):
    quote = '"'

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def tables(self) -> list[str]:
        query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        return [name for (name,) in self._connection.execute(query)]

    def columns(self, table: str) -> dict[str, bool]:
        described = self._connection.execute("SELECT name, type FROM pragma_table_xinfo(?)", [str(table)])
        return {name: bool(_FLAG_TYPE.match(kind)) for name, kind in described}

    def select(self, query: str) -> Selected:
        try:
            rows = self._connection.execute(query)
        except sqlite3.Error as error:
            raise Unreadable(f"could not be selected: {str(error).rstrip('.')}.") from None
        # A query's columns have no types here.
        return Selected([(name, False) for name, *_ in rows.description], rows)


@contextmanager
def snapshot(file: Path) -> Iterator[Snapshot]:
    try:
        with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True, isolation_level=None)) as link:
            link.text_factory = lambda data: data.decode(errors="surrogateescape")
            link.execute("BEGIN")
            yield _Sqlite(link)
    except sqlite3.Error as error:
        raise BadInput(f"{file} could not be read as an SQLite database: {error}.") from None
