"""A read-only snapshot of a PostgreSQL database."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import psycopg
from psycopg.postgres import types
from psycopg.types.string import TextLoader

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.database import Selected, Snapshot, address
from gatehouse.tools.migration.source.sheets import Unreadable

_FLAG_TYPES = {types[name].oid for name in ("bool", "int2", "bit")}
_ROWS_AT_ONCE = 5_000
_CONNECT_SECONDS = 10
_VISIBLE = "c.relkind IN ('r', 'p', 'v', 'm', 'f') AND pg_table_is_visible(c.oid)"


class _Postgres(Snapshot):
    quote = '"'

    def __init__(self, connection: psycopg.Connection) -> None:
        self._connection = connection

    def tables(self) -> list[str]:
        query = f"SELECT relname FROM pg_class c WHERE {_VISIBLE} AND relnamespace <> 'pg_catalog'::regnamespace"
        return [name for (name,) in self._connection.execute(query)]

    def columns(self, table: str) -> dict[str, bool]:
        query = (
            "SELECT attname, atttypid FROM pg_attribute JOIN pg_class c ON c.oid = attrelid "
            f"WHERE {_VISIBLE} AND relname = %s AND attnum > 0 AND NOT attisdropped ORDER BY attnum"
        )
        return {name: kind in _FLAG_TYPES for name, kind in self._connection.execute(query, [str(table)])}

    def select(self, query: str) -> Selected:
        # After an error only a savepoint keeps the snapshot, for the other tables' flaws to be found.
        self._connection.execute("CLOSE ALL; SAVEPOINT reading")
        try:
            # A cursor takes only a SELECT, and in binary the server takes only one statement.
            self._connection.execute(f"DECLARE selected NO SCROLL CURSOR FOR {query}", binary=True)
            first = self._fetch()
        except psycopg.Error as error:
            self._connection.execute("ROLLBACK TO SAVEPOINT reading")
            raise Unreadable(f"could not be selected: {error.diag.message_primary}.") from None
        columns = [(column.name, column.type_code in _FLAG_TYPES) for column in first.description or ()]
        return Selected(columns, self._rows(first))

    def _rows(self, batch: psycopg.Cursor) -> Iterator[Sequence[object]]:
        while rows := batch.fetchall():
            yield from rows
            batch = self._fetch()

    def _fetch(self) -> psycopg.Cursor:
        return self._connection.execute(f"FETCH {_ROWS_AT_ONCE} FROM selected")


@contextmanager
def snapshot(url: str) -> Iterator[Snapshot]:
    given = address(url, ("sslmode", "sslrootcert", "host", "options"))
    named = {"host": given.host, "port": given.port, "user": given.user, "password": given.password}
    parameters: dict[str, Any] = {**named, **given.options, "dbname": given.database, "client_encoding": "utf8"}
    try:
        with closing(psycopg.connect(**parameters, connect_timeout=_CONNECT_SECONDS, prepare_threshold=None)) as link:
            # Python has no `infinity`.
            for kind in ("date", "timestamp", "timestamptz"):
                link.adapters.register_loader(kind, TextLoader)
            link.isolation_level, link.read_only = psycopg.IsolationLevel.REPEATABLE_READ, True
            # With row security on, a table would seem to have fewer rows than it has. Off, that is an error.
            link.execute("SET TIME ZONE 'UTC'; SET DateStyle = ISO; SET row_security = off")
            yield _Postgres(link)
    except psycopg.Error as error:
        raise BadInput(f"PostgreSQL could not be read: {str(error).splitlines()[0]}") from None
