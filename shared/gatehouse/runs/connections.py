"""Whether a tenant's link to an outside provider works. The credentials stay with the host."""

from typing import Literal

from gatehouse.access.admission import Visit
from gatehouse.access.change import TenantChange
from gatehouse.access.view import TenantView
from gatehouse.audit.entries import Entity, verb_for
from gatehouse.errors import NotFound
from gatehouse.schema.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.schema.models import Input, Page, PageQuery, Value
from gatehouse.storage import keys
from gatehouse.storage.paging import page
from gatehouse.storage.table import Stored


class ConnectionInput(Input):
    status: Literal["valid", "invalid"]


class Connection(Value):
    name: str
    status: Literal["valid", "invalid"]


class ConnectionReply(Connection):
    etag: str


def is_valid(view: TenantView, name: str) -> bool:
    key = ("connection", view.head.id, view.head.rev, name)
    valid: bool | None = view.runtime.cache.get(key)
    if valid is None:
        stored = _find(view, name)
        valid = stored is not None and _reply_of(stored).status == "valid"
        view.runtime.cache.put(key, valid)
    return valid


def read_connection(view: TenantView, name: str) -> ConnectionReply:
    stored = _find(view, name)
    if stored is None:
        raise _no_such_connection(name)
    return _reply_of(stored)


def list_connections(view: TenantView, query: PageQuery) -> Page[ConnectionReply]:
    return page(view.runtime.table, keys.connections(view.head.id), query, _reply_of)


def save_connection(
    visit: Visit, name: str, sent: ConnectionInput, expects: Precondition = UNCONDITIONAL
) -> ConnectionReply:
    visit.require_standing(unless=lambda: sent.status == "invalid")
    connection = Connection(name=name, status=sent.status)
    return _reply(connection, _replace(visit, name, connection, expects))


def delete_connection(visit: Visit, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    _replace(visit, name, None, expects)


def _find(view: TenantView, name: str) -> Stored | None:
    key = keys.connections(view.head.id).key(name)
    return view.read([key]).get(key)


def _reply_of(stored: Stored) -> ConnectionReply:
    return _reply(Connection.model_validate_json(stored.doc), stored.rev)


def _reply(connection: Connection, stamp: int) -> ConnectionReply:
    return ConnectionReply(**dict(connection), etag=etag(stamp, connection))


def _replace(visit: Visit, name: str, after: Connection | None, expects: Precondition) -> int:
    """Gives the connection's stamp."""
    stored = _find(visit.view, name)
    expects.require(_reply_of(stored).etag if stored else None)
    before = Connection.model_validate_json(stored.doc) if stored else None
    if before == after:
        if stored is None:
            raise _no_such_connection(name)
        return stored.rev
    change = TenantChange(visit.view, visit.actor)
    change.set_item(keys.connections(visit.tenant).key(name), after)
    change.audit(Entity.TENANT, name, f"connection_{verb_for(before, after)}", before, after)
    return change.commit().head.rev


def _no_such_connection(name: str) -> NotFound:
    return NotFound(f"This tenant has no connection `{name}`.", f"Esta organización no tiene la conexión `{name}`.")
