"""SQLite. Every query of the notes names its tenant."""

import hashlib
import secrets
import sqlite3
from contextlib import closing
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

_SESSIONS = "sessions (hash TEXT PRIMARY KEY, user TEXT, name TEXT, tenant TEXT, started DEFAULT CURRENT_TIMESTAMP)"
_NOTES = "notes (tenant TEXT, id TEXT, title TEXT, text TEXT DEFAULT '', fence INT DEFAULT 0, PRIMARY KEY (tenant, id))"
_EXPORTS = "exports (tenant TEXT, id TEXT, text TEXT, PRIMARY KEY (tenant, id))"
_SAVE = "UPDATE notes SET text = coalesce(?, text), fence = ? WHERE tenant = ? AND id = ? AND fence <= ? RETURNING text"


@dataclass
class Session:
    user: str
    name: str
    tenant: str


@dataclass
class Note:
    id: str
    title: str
    text: str


def new_id() -> str:
    return secrets.token_hex(8)


class Store:
    def __init__(self, path: Path) -> None:
        self._path = path
        for table in (_SESSIONS, _NOTES, _EXPORTS):
            self._run(f"CREATE TABLE IF NOT EXISTS {table}")

    def add_session(self, secret: str, session: Session) -> None:
        self._run(
            "INSERT INTO sessions (hash, user, name, tenant) VALUES (?, ?, ?, ?)", _hash(secret), *astuple(session)
        )

    def session(self, secret: str) -> Session | None:
        query = "SELECT user, name, tenant FROM sessions WHERE hash = ? AND started > datetime('now', '-7 days')"
        rows = self._run(query, _hash(secret))
        return Session(*rows[0]) if rows else None

    def add_note(self, tenant: str, title: str) -> str:
        note = new_id()
        self._run("INSERT INTO notes (tenant, id, title) VALUES (?, ?, ?)", tenant, note, title)
        return note

    def notes(self, tenant: str) -> list[Note]:
        rows = self._run("SELECT id, title, text FROM notes WHERE tenant = ? ORDER BY rowid", tenant)
        return [Note(*row) for row in rows]

    def save_note(self, tenant: str, note: str, fence: int, text: str | None) -> str | None:
        """Gives the text, or None if a later holder has written. Even with no text, it shuts earlier ones out."""
        rows = self._run(_SAVE, text, fence, tenant, note, fence)
        return rows[0][0] if rows else None

    def add_export(self, tenant: str, text: str) -> str:
        file = new_id()
        self._run("INSERT INTO exports (tenant, id, text) VALUES (?, ?, ?)", tenant, file, text)
        return file

    def export(self, tenant: str, file: str) -> str | None:
        rows = self._run("SELECT text FROM exports WHERE tenant = ? AND id = ?", tenant, file)
        return rows[0][0] if rows else None

    def _run(self, query: str, *values: object) -> list[Any]:
        with closing(sqlite3.connect(self._path)) as db, db:
            return db.execute(query, values).fetchall()


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
