"""Judges a request's writes as its session flushes them, so that it does not matter which code asked for them."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from anyio import from_thread, to_thread
from sqlalchemy import event, inspect, select
from sqlalchemy.orm import ORMExecuteState, Session, object_session
from sqlalchemy.util import await_only

from gatehouse.client import guards
from gatehouse.client.drivers import Steps
from gatehouse.client.guards import Client
from gatehouse.client.permits import AnyPermit
from gatehouse.client.rows import access, writes
from gatehouse.client.rows.access import RowAccess
from gatehouse.client.rows.declaration import Cells, Declarations
from gatehouse.client.rows.sqlalchemy_columns import AlchemyDeclaration
from gatehouse.client.sdk import Gatehouse

T = TypeVar("T")

# In a session's `info`, the requests that watch it: one for each guard.
_WATCHING = "gatehouse_watching"


class AlchemyRequest:
    """One request's access to all of a guard's models. `session` is a Session or an AsyncSession."""

    def __init__(
        self, client: Client, declarations: Declarations[AlchemyDeclaration], asking: AnyPermit, session: Any
    ) -> None:
        self.declarations, self.asking, self.session = declarations, asking, session
        self.to = {one: RowAccess(client, one, asking) for one in declarations.values()}
        self._client = client
        self._plain: Session = getattr(session, "sync_session", session)
        self._written: list[tuple[AlchemyDeclaration, Any]] = []
        self._cascaded: set[int] = set()

    async def get(self, one: AlchemyDeclaration, key: str, action: str) -> Any:
        def load(session: Session) -> tuple[Any, Cells | None]:
            row = session.scalars(select(one.model).where(one.key.holds([key]))).unique().one_or_none()
            return row, None if row is None else one.read(session, key)

        row, stored = await in_session(self.session, load)
        await self._run(self.to[one].require(action, stored))
        return row

    @asynccontextmanager
    async def watching(self) -> AsyncIterator[None]:
        """Nothing is left pending at the end, for the session's own dependency to commit unchecked."""
        listeners: dict[str, Callable[..., None]] = {
            "before_flush": self._before_flush,
            "after_flush": self._after_flush,
            "do_orm_execute": self._executing,
        }
        for name, listener in listeners.items():
            event.listen(self._plain, name, listener)
        self._plain.info.setdefault(_WATCHING, []).append(self)
        try:
            yield
            if self._plain.is_active:
                await in_session(self.session, Session.flush)
        except Exception:
            await in_session(self.session, Session.rollback)
            raise
        finally:
            self._plain.info[_WATCHING].remove(self)
            for name, listener in listeners.items():
                event.remove(self._plain, name, listener)

    def inserting(self, one: AlchemyDeclaration, row: Any) -> None:
        self._written.append((one, row))

    def updating(self, one: AlchemyDeclaration, row: Any) -> None:
        """A row is also dirty when another one joins a collection of its."""
        if self._plain.is_modified(row, include_collections=False):
            self._wait(self.to[one].changing(*self._stored(one, row)))
            self._written.append((one, row))

    def deleting(self, one: AlchemyDeclaration, row: Any) -> None:
        key, stored = self._stored(one, row)
        if id(row) not in self._cascaded:
            self._wait(self.to[one].deleting(key, stored))
        self.to[one].deleted(key)

    def _before_flush(self, session: Session, *_: object) -> None:
        """Rows are read now, before the flush has written their owners or their related rows."""
        self._written, self._cascaded = [], set()
        for row in [*session.dirty, *session.deleted]:
            if not (one := self.declarations.of(type(row))):
                continue
            self.to[one].remember(*self._stored(one, row))
            if row not in session.deleted:
                self._written.append((one, row))
                continue
            # Whoever may delete an issue deletes its comments with it.
            below = one.mapper.cascade_iterator("delete", inspect(row))
            self._cascaded |= {id(other) for other, *_ in below if not isinstance(other, one.model)}

    def _after_flush(self, session: Session, *_: object) -> None:
        """A refusal here rolls the transaction back."""
        for one, key in dict.fromkeys((one, one.key_of(row)) for one, row in self._written):
            if stored := one.read_for_writing(session, key):
                self._wait(self.to[one].becoming(key, stored))

    def _executing(self, state: ORMExecuteState) -> None:
        """Only a statement can be `unchecked`. A flush may carry changes from before that block."""
        if writes.are_checked() and (state.is_insert or state.is_update or state.is_delete):
            # With `from_statement`, the write is inside.
            table = getattr(getattr(state.statement, "element", state.statement), "table", None)
            for one in self.to:
                if table in one.mapper.tables or (state.bind_mapper and state.bind_mapper.isa(one.mapper)):
                    raise access.unchecked_write(one)

    def _stored(self, one: AlchemyDeclaration, row: Any) -> tuple[object, Cells | None]:
        [key] = inspect(row).identity
        return key, one.read_for_writing(self._plain, key)

    async def _run(self, steps: Steps[T]) -> T:
        return await guards.run_async(self._client, steps, to_thread.run_sync)

    def _wait(self, steps: Steps[T]) -> T:
        """A flush is blocking code, whichever session and client there are."""
        if self.session is not self._plain:
            return await_only(self._run(steps))
        if isinstance(self._client, Gatehouse):
            return guards.run(self._client, steps)
        return from_thread.run(self._run, steps)


async def in_session(session: Any, work: Callable[[Session], T]) -> T:
    """Without holding up the event loop."""
    result: T = await (session.run_sync(work) if hasattr(session, "run_sync") else to_thread.run_sync(work, session))
    return result


def listen(one: AlchemyDeclaration) -> None:
    """The mapper also hears of the rows that a flush changes by itself, such as orphans."""
    for name, listener in _LISTENERS.items():
        if not event.contains(one.model, name, listener):
            event.listen(one.model, name, listener, propagate=True)


def _telling(method: Callable[[AlchemyRequest, AlchemyDeclaration, Any], None]) -> Callable[..., None]:
    def listener(_mapper: object, _connection: object, row: Any) -> None:
        session = object_session(row)
        for request in session.info.get(_WATCHING, ()) if session else ():
            if one := request.declarations.of(type(row)):
                method(request, one, row)

    return listener


_LISTENERS = {
    "before_insert": _telling(AlchemyRequest.inserting),
    "before_update": _telling(AlchemyRequest.updating),
    "before_delete": _telling(AlchemyRequest.deleting),
}
