"""A dump while it is being taken: its lines and its cursors, in one SQLite file.

A page and its cursor are stored together, so a dump can go on after any interruption. SQLite also lays a busy tenant's
changes over what was read, and sorts the lines, without holding them in memory.
"""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from math import inf
from pathlib import Path
from typing import NamedTuple

from gatehouse.api.dumps import DumpLine, DumpPage, DumpPart
from gatehouse.api.errors import Invalid
from gatehouse.client.errors import BadInput
from gatehouse.server.dumps import kinds, lines
from gatehouse.server.dumps.access import MEMBER_ACCESS
from gatehouse.tools.dumps import files

_SCHEMA = """
PRAGMA locking_mode = EXCLUSIVE;
BEGIN EXCLUSIVE;
CREATE TABLE IF NOT EXISTS asked (what);
CREATE TABLE IF NOT EXISTS begun (at);
CREATE TABLE IF NOT EXISTS parts (part, tenant, cursor, done DEFAULT 0, at, rev, PRIMARY KEY (part, tenant));
CREATE TABLE IF NOT EXISTS lines (tenant, rank, id, as_of, text, PRIMARY KEY (tenant, rank, id));
COMMIT;
"""
_PUT = "INSERT OR REPLACE INTO lines VALUES (?, ?, ?, ?, ?)"
_ACCESS = kinds.OF_TENANT.index(kinds.ACCESS)


class ReadTenant(NamedTuple):
    id: str
    at: int
    rev: int


class UnfinishedDump:
    """The empty text stands for no tenant."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def began_at(self) -> int | None:
        """By the stack's clock. An earlier release noted only the times of the tenants."""
        (at,) = self._database.execute(
            "SELECT min(at) FROM (SELECT at FROM begun UNION SELECT at FROM parts)"
        ).fetchone()
        return None if at is None else int(at)

    def add_parts(self, part: DumpPart, tenants: Iterable[str]) -> None:
        self._database.executemany(
            "INSERT OR IGNORE INTO parts (part, tenant) VALUES (?, ?)", ((part, t) for t in tenants)
        )

    def parts(self, part: DumpPart) -> list[tuple[str, str | None, bool]]:
        """Each one's tenant, its cursor, and whether it is done."""
        return self._database.execute("SELECT tenant, cursor, done FROM parts WHERE part = ?", [part]).fetchall()

    def take(self, part: DumpPart, tenant: str, page: DumpPage) -> None:
        with self._database as database:
            database.execute("INSERT INTO begun SELECT ? WHERE NOT EXISTS (SELECT 1 FROM begun)", [page.now])
            if page.restart:
                database.execute("DELETE FROM lines WHERE tenant = ?", [tenant])
            for found in page.items:
                if part is DumpPart.TENANT_IDS:
                    self.add_parts(DumpPart.TENANT, [found.tenant or ""])
                    continue
                line, place = found.line, _place(found.tenant or "", found.line)
                if line.data is None:
                    database.execute("DELETE FROM lines WHERE (tenant, rank, id) = (?, ?, ?)", place)
                else:
                    database.execute(_PUT, [*place, found.as_of, files.text_of(line)])
                if line.kind == kinds.TENANT.name:
                    database.execute(
                        "UPDATE parts SET at = ?, rev = ? WHERE (part, tenant) = (?, ?)",
                        [page.now, line.rev, part, tenant],
                    )
            ending = [page.next_cursor, page.next_cursor is None, part, tenant]
            database.execute("UPDATE parts SET cursor = ?, done = ? WHERE (part, tenant) = (?, ?)", ending)

    def tenants(self) -> list[ReadTenant]:
        found = self._database.execute("SELECT tenant, at, rev FROM parts WHERE rev ORDER BY tenant")
        return [ReadTenant(*row) for row in found]

    def texts(self, tenant: ReadTenant | None, with_access: bool = True) -> Iterator[bytes]:
        """In the order of a file, and without what came after the tenant's state."""
        query = "SELECT text FROM lines WHERE tenant = ? AND rank < ? AND as_of <= ? ORDER BY rank, id"
        values = [tenant.id if tenant else "", _ACCESS + with_access, tenant.rev if tenant else inf]
        return (text for (text,) in self._database.execute(query, values))

    def add_access(self, tenant: str, access: Iterable[DumpLine]) -> int:
        """Gives how many members they are about."""
        members = 0
        with self._database as database:
            for line in access:
                database.execute(_PUT, [tenant, _ACCESS, line.id, 0, files.text_of(line)])
                members += line.id.startswith(MEMBER_ACCESS)
        return members


@contextmanager
def opened(folder: Path, url: str, tenants: Sequence[str]) -> Iterator[UnfinishedDump]:
    """The file is removed when the block ends well, or before it has a line."""
    path, asked = folder / files.UNFINISHED, json.dumps([url, sorted(tenants)])
    is_spent = False
    try:
        _prepare(folder, path)
        with closing(sqlite3.connect(path, timeout=0)) as database:
            database.executescript(_SCHEMA)
            database.execute("INSERT INTO asked SELECT ? WHERE NOT EXISTS (SELECT 1 FROM asked)", [asked])
            if database.execute("SELECT what FROM asked").fetchone() != (asked,):
                raise BadInput(
                    f"{folder} has an unfinished dump of another stack or other tenants. Choose another folder."
                )
            try:
                yield UnfinishedDump(database)
                is_spent = True
            finally:
                is_spent = is_spent or not database.execute("SELECT 1 FROM lines").fetchone()
    except OSError as error:
        raise BadInput(f"{folder} cannot be written: {error.strerror}.") from None
    except sqlite3.Error as error:
        raise BadInput(f"{path} cannot be used: {error}. Is the disk full, or is another dump running there?") from None
    finally:
        if is_spent:
            path.unlink()


def _prepare(folder: Path, path: Path) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not path.exists() and any(folder.iterdir()):
        raise BadInput(f"{folder} is not empty. A dump never overwrites anything, so choose a new folder.")
    folder.chmod(0o700)
    os.close(files.open_privately(str(path), os.O_CREAT | os.O_WRONLY))


def _place(tenant: str, line: DumpLine) -> tuple[str, int, str]:
    try:
        return tenant, lines.rank_of(line, bool(tenant))[0], line.id
    except Invalid:
        raise BadInput(f"The stack has data of the kind `{line.kind}`. Upgrade `gatehouse` to dump it.") from None
