"""Whether a tenant's link to an outside provider works. The credentials stay with the host."""

from typing import Literal

from gatehouse.access.admission import Visit
from gatehouse.access.change import TenantChange
from gatehouse.access.view import TenantView
from gatehouse.audit.entries import Entity, verb_for
from gatehouse.errors import NotFound
from gatehouse.schema.models import Input, Page, PageQuery, Value
from gatehouse.storage import keys
from gatehouse.storage.paging import page


class ConnectionInput(Input):
    status: Literal["valid", "invalid"]


class Connection(Value):
    name: str
    status: Literal["valid", "invalid"]


def is_valid(view: TenantView, name: str) -> bool:
    key = ("connection", view.head.id, view.head.rev, name)
    valid: bool | None = view.runtime.cache.get(key)
    if valid is None:
        connection = _find(view, name)
        valid = connection is not None and connection.status == "valid"
        view.runtime.cache.put(key, valid)
    return valid


def list_connections(view: TenantView, query: PageQuery) -> Page[Connection]:
    span = keys.connections(view.head.id)
    return page(view.runtime.table, span, query, lambda stored: Connection.model_validate_json(stored.doc))


def save_connection(visit: Visit, name: str, sent: ConnectionInput) -> Connection:
    connection = Connection(name=name, status=sent.status)
    _replace(visit, name, _find(visit.view, name), connection)
    return connection


def delete_connection(visit: Visit, name: str) -> None:
    before = _find(visit.view, name)
    if before is None:
        raise NotFound(f"This tenant has no connection `{name}`.", f"Esta organización no tiene la conexión `{name}`.")
    _replace(visit, name, before, None)


def _find(view: TenantView, name: str) -> Connection | None:
    key = keys.connections(view.head.id).key(name)
    stored = view.read([key]).get(key)
    return Connection.model_validate_json(stored.doc) if stored else None


def _replace(visit: Visit, name: str, before: Connection | None, after: Connection | None) -> None:
    if before != after:
        change = TenantChange(visit.view, visit.actor)
        change.set_item(keys.connections(visit.tenant).key(name), after)
        change.audit(Entity.TENANT, name, f"connection_{verb_for(before, after)}", before, after)
        change.commit()
