"""Opaque cursors, each good for one query alone.

A cursor only says where to go on. The partition that is read always comes from the request, so the seal
is there to give a clear error, not to keep a secret.
"""

import base64
import json

from gatehouse.api.errors import Invalid
from gatehouse.server.storage.item import digest
from gatehouse.server.storage.walk import Position


def seal(query: object, position: Position) -> str:
    body = base64.urlsafe_b64encode(json.dumps(position, ensure_ascii=False).encode()).decode().rstrip("=")
    return f"{body}.{_mark(query, body)}"


def unseal(query: object, cursor: str | None) -> Position | None:
    if cursor is None:
        return None
    body, _, mark = cursor.partition(".")
    try:
        position = json.loads(base64.urlsafe_b64decode(body + "==")) if mark == _mark(query, body) else None
    except ValueError:
        position = None
    if not isinstance(position, dict) or not all(isinstance(value, str) for value in position.values()):
        raise Invalid(
            "cursor",
            "does not belong to this query. Use the `next_cursor` of the previous page, with the same filters.",
            "no pertenece a esta consulta. Usa el `next_cursor` de la página anterior, con los mismos filtros.",
        )
    return position


def _mark(query: object, body: str) -> str:
    return digest(json.dumps([query, body], sort_keys=True).encode())[:16]
