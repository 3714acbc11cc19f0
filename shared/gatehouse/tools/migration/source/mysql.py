"""A read-only snapshot of a MySQL or MariaDB database."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import pymysql
from pymysql.constants import FIELD_TYPE
from pymysql.converters import conversions
from pymysql.cursors import SSCursor

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.database import Selected, Snapshot, address
from gatehouse.tools.migration.source.sheets import Unreadable

_FLAG_TYPES = (FIELD_TYPE.TINY, FIELD_TYPE.BIT)
_FLAG_TYPE_NAMES = ("tinyint", "bit", "char(1)")
# Unlike a DATETIME, a TIMESTAMP is an instant, and this session gives it in UTC.
_CONVERSIONS: Any = {**conversions, FIELD_TYPE.TIMESTAMP: lambda text: f"{text}Z"}


class _MySQL(Snapshot):
    quote = "`"

    def __init__(self, cursor: SSCursor) -> None:
        self._cursor = cursor

    def tables(self) -> list[str]:
        self._cursor.execute("SHOW TABLES")
        return [row[0] for row in self._cursor]

    def columns(self, table: str) -> dict[str, bool]:
        self._cursor.execute(
            "SELECT column_name, CAST(column_type AS CHAR) FROM information_schema.columns "
            "WHERE table_schema = DATABASE() AND table_name = %s ORDER BY ordinal_position",
            [table],
        )
        return {name: kind.startswith(_FLAG_TYPE_NAMES) for name, kind in self._cursor}

    def select(self, query: str) -> Selected:
        self._finish()
        try:
            self._cursor.execute(query)
        except pymysql.MySQLError as error:
            raise Unreadable(f"could not be selected: {error.args[-1]}") from None
        described: Sequence[Sequence[Any]] = self._cursor.description or ()
        return Selected([(column[0], column[1] in _FLAG_TYPES) for column in described], iter(self._cursor))

    def _finish(self) -> None:
        """The server sends every row of a result, even of one that was given up on."""
        for _ in self._cursor if self._cursor.description else ():
            pass


@contextmanager
def snapshot(url: str) -> Iterator[Snapshot]:
    given = address(url, ("ssl_ca", "unix_socket"))
    verified = {"ssl_verify_cert": True, "ssl_verify_identity": True} if "ssl_ca" in given.options else {}
    parameters: dict[str, Any] = {
        "host": given.host,
        "port": given.port or 3306,
        "user": given.user,
        "password": (given.password or os.environ.get("MYSQL_PWD", "")).encode(),
        "database": given.database,
        **given.options,
        **verified,
    }
    try:
        connection = pymysql.connect(**parameters, cursorclass=SSCursor, charset="utf8mb4", conv=_CONVERSIONS)
        with closing(connection), connection.cursor() as cursor:
            cursor.execute("SET time_zone = '+00:00'")
            cursor.execute("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            cursor.execute("START TRANSACTION WITH CONSISTENT SNAPSHOT")
            yield _MySQL(cursor)
    except (pymysql.MySQLError, OSError) as error:
        raise BadInput(f"MySQL could not be read: {error.args[-1]}") from None
