"""A MySQL or MariaDB database, read at one instant and without locking it."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

import pymysql
from pymysql.constants import ER
from pymysql.cursors import SSCursor

from gatehouse.client.errors import BadInput
from gatehouse.migration.source.schema import Column, Line, Unreadable, lacking

_FORM = (
    "The MySQL URL must be like mysql://user:password@host:3306/database, with special characters percent-encoded. "
    "It may end in ?ssl_ca=FILE or ?unix_socket=FILE."
)


class Database:
    def __init__(self, connection: "pymysql.Connection[SSCursor]") -> None:
        self.notes: list[str] = []
        self._connection = connection

    def place(self, table: str) -> str:
        return table

    def lines(self, table: str, columns: Sequence[Column], _skip: Callable[[int, str], None]) -> Iterator[Line]:
        types = self._column_types(table)
        if missing := lacking(columns, list(types)):
            raise Unreadable(f"has no column {', '.join(missing)}. Give its name under [columns] in the mapping.")
        selected = ", ".join(_expression(column.name, types.get(column.name.lower())) for column in columns)
        with self._connection.cursor() as cursor:
            cursor.execute(f"SELECT {selected} FROM {_quoted(table)}")
            for number, row in enumerate(cursor, 1):
                yield number, [_text(value) for value in row]

    def _column_types(self, table: str) -> dict[str, str]:
        with self._connection.cursor() as cursor:
            try:
                cursor.execute(f"SHOW COLUMNS FROM {_quoted(table)}")
            except pymysql.MySQLError as error:
                if error.args[0] != ER.NO_SUCH_TABLE:
                    raise
                raise Unreadable("is not a table. Give its name under [tables] in the mapping.") from None
            return {_text(row[0]).lower(): _text(row[1]).lower() for row in cursor}


@contextmanager
def snapshot(url: str) -> Iterator[Database]:
    """The URL holds a password, so no message repeats it."""
    try:
        connection = pymysql.connect(**_parameters(url), cursorclass=SSCursor, charset="utf8mb4")
        with closing(connection), connection.cursor() as cursor:
            cursor.execute("SET time_zone = '+00:00'")
            cursor.execute("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            cursor.execute("START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY")
            yield Database(connection)
    except (pymysql.MySQLError, OSError) as error:
        raise BadInput(f"MySQL could not be read: {error.args[-1]}") from None


def _parameters(url: str) -> dict[str, Any]:
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise BadInput(_FORM) from None
    options, database = dict(parse_qsl(parts.query)), parts.path.strip("/")
    # An `@` or `#` after the host means that part of a password has been taken for something else.
    if not database or "@" in database or parts.fragment or options.keys() - {"ssl_ca", "unix_socket"}:
        raise BadInput(_FORM)
    verified = {"ssl_verify_cert": True, "ssl_verify_identity": True} if "ssl_ca" in options else {}
    return {
        "host": parts.hostname,
        "port": port or 3306,
        "user": unquote(parts.username or "") or None,
        "password": (unquote(parts.password or "") or os.environ.get("MYSQL_PWD", "")).encode(),
        "database": unquote(database),
        **options,
        **verified,
    }


def _expression(column: str, kind: str | None) -> str:
    if kind is None:
        return "NULL"
    # Unlike a DATETIME, a TIMESTAMP is an instant, and this session gives it in UTC.
    return f"CONCAT({_quoted(column)}, 'Z')" if kind.startswith("timestamp") else _quoted(column)


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    return "" if value is None else str(value)
