"""Whether a tenant's link to an outside provider works. The credentials stay with the host."""

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Missing
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.operations import Connection, ConnectionInput, ConnectionReply, ConnectionStatus
from gatehouse.server.audit.entries import verb_for
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored


def is_valid(view: TenantView, name: str) -> bool:
    key = ("connection", view.head.id, view.head.rev, name)
    valid: bool | None = view.runtime.cache.get(key)
    if valid is None:
        stored = _find(view, name)
        valid = stored is not None and _reply_of(stored).status is ConnectionStatus.VALID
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
    visit.require_standing(unless=lambda: sent.status is ConnectionStatus.INVALID)
    connection = Connection(name=name, status=sent.status)
    return _reply(connection, _replace(visit, name, connection, expects))


def delete_connection(visit: Visit, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    _replace(visit, name, None, expects)


def _find(view: TenantView, name: str) -> Stored | None:
    return view.get(keys.connections(view.head.id).key(name))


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


def _no_such_connection(name: str) -> Missing:
    return Missing(f"This tenant has no connection `{name}`.", f"Esta organización no tiene la conexión `{name}`.")
