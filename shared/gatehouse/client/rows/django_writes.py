"""Judges a request's writes where Django makes them, so that it does not matter which code asked for them."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from asgiref.sync import async_to_sync
from django.db import connections, transaction
from django.db.models import signals

from gatehouse.client import guards
from gatehouse.client.drivers import Steps
from gatehouse.client.guards import Client
from gatehouse.client.permits import AnyPermit
from gatehouse.client.rows import access, writes
from gatehouse.client.rows.access import RowAccess
from gatehouse.client.rows.declaration import Declarations
from gatehouse.client.rows.django_columns import DjangoDeclaration

T = TypeVar("T")

_WRITE = re.compile(r"\s*(?:INSERT(?: OR)?(?: IGNORE)? INTO|UPDATE|DELETE(?: \S+)? FROM)\s+(\S+)", re.IGNORECASE)

_watching: "ContextVar[DjangoRequest | None]" = ContextVar("gatehouse_watching", default=None)


class DjangoRequest:
    """One request's access to all of a guard's models."""

    def __init__(self, client: Client, declarations: Declarations[DjangoDeclaration], asking: AnyPermit) -> None:
        self.declarations, self.asking = declarations, asking
        self.to = {one: RowAccess(client, one, asking) for one in declarations.values()}
        self._client = client
        self._tables = {table: one for one in self.to for table in _tables_of(one)}
        # What has been judged, and is under way: the tables that a save has yet to write, and the rows being deleted.
        self._saving: set[str] = set()
        self._deleting: set[int] = set()

    def run(self, steps: Steps[T]) -> T:
        return guards.run_blocking(self._client, steps, async_to_sync)

    @contextmanager
    def watching(self, atomic: bool = True) -> Iterator[None]:
        with ExitStack() as stack:
            for database in sorted({one.database for one in self.to}):
                if atomic:
                    stack.enter_context(transaction.atomic(database))
                stack.enter_context(connections[database].execute_wrapper(_execute))
            stack.enter_context(writes.setting(_watching, self))
            yield
            # Owners in another table are written after the row, and a refusal may have been caught.
            for one, rows in self.to.items():
                for key in list(rows.before):
                    self._judge_stored(one, key)

    def pre_save(self, one: DjangoDeclaration, instance: Any, **_: object) -> None:
        """Refuses early where it can, before the application's own receivers hear of the row."""
        key = one.key_of(instance)
        stored = one.read_for_writing(key)
        if key is not None:
            self.run(self.to[one].changing(key, stored))
        if foreseen := one.foresee(instance, stored):
            self.run(self.to[one].becoming(key, foreseen))
        self._saving |= _tables_of(one)

    def post_save(self, one: DjangoDeclaration, instance: Any, **_: object) -> None:
        self._saving -= _tables_of(one)
        self._judge_stored(one, one.key_of(instance))

    def pre_delete(self, one: DjangoDeclaration, instance: Any, origin: Any, **_: object) -> None:
        """Whoever may delete an issue deletes its comments with it."""
        if self.declarations.of(getattr(origin, "model", type(origin))) in (one, None):
            key = one.key_of(instance)
            self.run(self.to[one].deleting(key, one.read_for_writing(key)))
        self._deleting.add(id(instance))

    def post_delete(self, one: DjangoDeclaration, instance: Any, **_: object) -> None:
        self._deleting.discard(id(instance))
        self.to[one].deleted(one.key_of(instance))

    def relating(self, one: DjangoDeclaration, keys: Any) -> None:
        for key in keys:
            self.run(self.to[one].changing(key, one.read_for_writing(key)))

    def execute(self, execute: Callable[..., object], sql: str, *more: Any) -> object:
        """`update`, `bulk_create` and `bulk_update` send no signal."""
        table = write[1].strip('"`') if (write := _WRITE.match(str(sql))) else ""
        if table in self._tables and table not in self._saving and not self._deleting:
            raise access.unchecked_write(self._tables[table])
        try:
            result = execute(sql, *more)
        except Exception:
            self._saving, self._deleting = set(), set()
            raise
        # A save whose UPDATE finds no row goes on to INSERT it.
        if table in self._saving and not (sql.startswith("UPDATE") and more[-1]["cursor"].rowcount == 0):
            self._saving.remove(table)
        return result

    def _judge_stored(self, one: DjangoDeclaration, key: object) -> None:
        if stored := one.read_for_writing(key):
            self.run(self.to[one].becoming(key, stored))


def listen(one: DjangoDeclaration) -> None:
    """Only to this model and its subclasses: a receiver for every model would slow down all deletes."""
    for model in one.model._meta.apps.get_models():
        if issubclass(model, one.model):
            for signal in _HANDLERS:
                signal.connect(_receive, model)
    for through in _owner_tables(one):
        signals.m2m_changed.connect(_owners_changing, through)


_HANDLERS: dict[Any, Callable[..., None]] = {
    signals.pre_save: DjangoRequest.pre_save,
    signals.post_save: DjangoRequest.post_save,
    signals.pre_delete: DjangoRequest.pre_delete,
    signals.post_delete: DjangoRequest.post_delete,
}


def _current() -> DjangoRequest | None:
    return _watching.get() if writes.are_checked() else None


def _receive(signal: Any, sender: type[Any], **told: Any) -> None:
    if (request := _current()) and (one := request.declarations.of(sender)):
        _HANDLERS[signal](request, one, **told)


def _owners_changing(sender: Any, instance: Any, action: str, model: Any, pk_set: Any, **_: object) -> None:
    if not (action.startswith("pre_") and (request := _current())):
        return
    for one in request.to:
        if (name := _owner_tables(one).get(sender)) is None:
            continue
        if isinstance(instance, one.model):
            request.relating(one, [one.key_of(instance)])
        elif pk_set is None:
            request.relating(one, model._base_manager.filter(**{name: instance}).values_list("pk", flat=True))
        else:
            request.relating(one, pk_set)


def _tables_of(one: DjangoDeclaration) -> set[str]:
    return {model._meta.db_table.strip('"`') for model in (one.model, *one.model._meta.get_parent_list())}


def _owner_tables(one: DjangoDeclaration) -> dict[object, str]:
    """The names of the many-to-many relations among its columns, by their own models."""
    declared = {name.partition("__")[0] for name in one.columns}
    fields = [field for field in one.model._meta.get_fields() if field.many_to_many and field.name in declared]
    return {(field.remote_field if field.concrete else field).through: field.name for field in fields}


def _execute(execute: Callable[..., object], sql: str, *more: Any) -> object:
    request = _current()
    return request.execute(execute, sql, *more) if request else execute(sql, *more)
