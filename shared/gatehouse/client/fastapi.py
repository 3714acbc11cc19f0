"""Permissions and leases as FastAPI dependencies."""

import inspect
from collections.abc import AsyncIterator, Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, Unpack

from fastapi import APIRouter, Depends, FastAPI, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import PydanticSchemaGenerationError, TypeAdapter, ValidationError

from gatehouse.api.grants import VIEW
from gatehouse.client import guards, sent_keys
from gatehouse.client.drivers import Steps
from gatehouse.client.embedding.options import AdminOptions, InvitationMail
from gatehouse.client.errors import GatehouseError
from gatehouse.client.guards import Client, Identifier
from gatehouse.client.permits import AnyPermit, KeyPermit, Lease, Permit
from gatehouse.client.rows import access, writes
from gatehouse.client.rows.declaration import DeclarationError, Declarations, Declared

if TYPE_CHECKING:
    from gatehouse.client.rows.sqlalchemy_columns import AlchemyDeclaration
    from gatehouse.client.rows.sqlalchemy_writes import AlchemyRequest

__all__ = [
    "AdminOptions",
    "AnyPermit",
    "DeclarationError",
    "FastApiRows",
    "Guard",
    "InvitationMail",
    "KeyPermit",
    "Lease",
    "Permit",
    "problem_response",
]

T = TypeVar("T")
V = TypeVar("V", bound=Callable[..., object])

# The name of a parameter of the path, or a dependency.
Source = str | Callable[..., object]


class Guard:
    """`user` is your dependency that gives the signed-in user's id, or None. `session` gives a SQLAlchemy session."""

    unchecked = staticmethod(writes.unchecked)

    def __init__(
        self,
        client: Client,
        *,
        user: Callable[..., object],
        tenant: Source = "tenant",
        session: Callable[..., object] | None = None,
    ) -> None:
        self.client = client
        self._user, self._tenant = self._sender(user), _dependency(tenant)
        self._tenant_source = tenant
        self._has_session, self._session = session is not None, Depends(session or _no_session)
        self._declarations: Declarations[AlchemyDeclaration] = Declarations()
        self._opened = self._opening()

    def model(self, model: type[Any], **declared: Unpack[Declared]) -> "FastApiRows":
        """Say once where a model's rows are, and whose. `lease` and the lock routes then know it too."""
        from gatehouse.client.rows import sqlalchemy_columns, sqlalchemy_writes

        if not self._has_session:
            raise DeclarationError("A model needs `Guard(session=...)`: your dependency that gives a session.")
        declaration = self._declarations.add(sqlalchemy_columns.AlchemyDeclaration(model, declared))
        sqlalchemy_writes.listen(declaration)
        return FastApiRows(self, declaration)

    def install(
        self, app: FastAPI, *, locks: str | None = None, admin: str | None = None, **options: Unpack[AdminOptions]
    ) -> None:
        """Answer the SDK's errors as the API does.

        Under the prefix `locks`, serve the lock widget and its routes. Under `admin`, serve the tenant's screens.
        """
        if admin is not None:
            from gatehouse.client.embedding.fastapi_routes import admin_routes

            router = admin_routes(self.client, admin.rstrip("/"), self._user, self._tenant_source, options)
            app.include_router(router, include_in_schema=False)
        elif options:
            raise TypeError(f"`{next(iter(options))}` is an option of the screens, and needs `admin`.")
        app.exception_handler(GatehouseError)(_handle)
        if locks is not None:
            app.include_router(self._lock_routes(), prefix=locks.rstrip("/"), include_in_schema=False)

    def accept_keys(self, view: V) -> V:
        """Decorates a view that takes an API key as well as a session. Its requirements judge whichever came."""
        setattr(view, sent_keys.ACCEPTS, True)
        return view

    def require(self, action: str, resource: str) -> Any:
        """A dependency that gives a `Permit`."""

        async def permitted(user: Annotated[Any, self._user], tenant: Annotated[Any, self._tenant]) -> AnyPermit:
            return await self._run(guards.permit(self.client, tenant, user, action, resource))

        return Depends(permitted)

    def lease(self, resource: str, *, record: Source = "record", action: str = "edit") -> Any:
        """A dependency that gives a `Lease`: the user may take the action, and holds the lock under the fence sent."""

        async def leased(
            user: Annotated[Any, self._user],
            tenant: Annotated[Any, self._tenant],
            found: Annotated[Any, _dependency(record)],
            opened: Annotated[Any, self._opened],
            in_header: Annotated[str | None, Header(alias=guards.FENCE_HEADER)] = None,
            in_query: Annotated[str | None, Query(alias="fence")] = None,
        ) -> Lease:
            if declaration := self._declarations.get(resource):
                opened.to[declaration].intend(action)
            lease = partial(guards.lease, self.client, tenant, user, action, resource, found, in_header or in_query)
            return await self._locating(opened and opened.session, lease)

        return Depends(leased)

    def _sender(self, user: Callable[..., object]) -> Any:
        async def sent_key(request: Request) -> object:
            authorization = ",".join(request.headers.getlist("authorization"))
            if sent_keys.is_in(authorization):
                if not getattr(request.scope["endpoint"], sent_keys.ACCEPTS, False):
                    raise sent_keys.not_accepted()
                request.scope[sent_keys.VERIFIED] = await self._run(sent_keys.verified(self.client, authorization))
                # `user` runs next, and would refuse the secret as a bad token of its own.
                request.scope["headers"][:] = [one for one in request.scope["headers"] if one[0] != b"authorization"]
            return request.scope.get(sent_keys.VERIFIED)

        async def sender(key: Annotated[Any, Depends(sent_key)], signed_in: Annotated[Any, Depends(user)]) -> object:
            return key or signed_in

        return Depends(sender)

    def _lock_routes(self) -> APIRouter:
        router = APIRouter()

        @router.get(f"/{guards.WIDGET_PATH}")
        async def widget(request: Request) -> Response:
            return Response(*await self._run(guards.widget(self.client, request.headers.get("if-none-match"))))

        @router.api_route("/v1/tenants/{tenant}/{path:path}", methods=["GET", "POST"])
        async def relay(
            request: Request,
            tenant: str,
            path: str,
            user: Annotated[Any, self._user],
            session: Annotated[Any, self._session],
        ) -> Response:
            sent = guards.Sent(request.method, path, request.query_params, request.headers, await request.body())
            return Response(*await self._locating(session, partial(guards.relay, self.client, tenant, user, sent)))

        return router

    def _opening(self) -> Any:
        """One for a request, however many requirements it has. Until that ends, its session's writes are checked."""

        async def opened(
            user: Annotated[Any, self._user],
            tenant: Annotated[Any, self._tenant],
            session: Annotated[Any, self._session],
        ) -> AsyncIterator["AlchemyRequest | None"]:
            if not self._declarations:
                yield None
                return
            from gatehouse.client.rows.sqlalchemy_writes import AlchemyRequest

            request = AlchemyRequest(self.client, self._declarations, guards.identified(tenant, user), session)
            async with request.watching():
                yield request

        return Depends(opened)

    async def _locating(self, session: Any, start: Callable[[guards.Locator | None], Steps[T]]) -> T:
        if not self._declarations:
            return await self._run(start(None))
        from gatehouse.client.rows.sqlalchemy_writes import in_session

        def started(plain: Any) -> Steps[T]:
            return start(access.locator(self.client, self._declarations, lambda one, key: one.read(plain, key)))

        return await self._run(await in_session(session, started))

    async def _run(self, steps: Steps[T]) -> T:
        return await guards.run_async(self.client, steps, run_in_threadpool)


class FastApiRows:
    """A declared model's dependencies. With any of them, the session's writes to declared models are checked."""

    def __init__(self, guard: Guard, declaration: "AlchemyDeclaration") -> None:
        self._guard, self._declaration = guard, declaration

    def filter(self, action: str = VIEW) -> Any:
        """A dependency that gives the condition for `where`: the tenant's rows on which the user may act."""

        async def filtered(opened: Annotated[Any, self._guard._opened]) -> Any:
            opened.to[self._declaration].intend(action)
            return await self._guard._run(opened.to[self._declaration].where(action))

        return Depends(filtered)

    def get(self, action: str = VIEW, *, record: Source = "record") -> Any:
        """A dependency that gives the row with that primary key, if the user may take the action on it."""

        async def row(opened: Annotated[Any, self._guard._opened], key: Annotated[Any, _dependency(record)]) -> Any:
            opened.to[self._declaration].intend(action)
            return await opened.get(self._declaration, guards.record_id(key), action)

        return Depends(row)

    def creating(self) -> Any:
        """A dependency that gives a `Permit`, if the user may create a row somewhere. The flush checks where."""

        async def permitted(opened: Annotated[Any, self._guard._opened]) -> Any:
            await self._guard._run(opened.to[self._declaration].require_somewhere(access.CREATE))
            return opened.asking

        return Depends(permitted)


def problem_response(error: GatehouseError) -> Response:
    return Response(*guards.problem(error))


async def _handle(_request: Request, error: GatehouseError) -> Response:
    return problem_response(error)


async def _no_session() -> None:
    return None


def _dependency(source: Source) -> Any:
    if callable(source):
        return Depends(source)

    async def in_path(request: Request) -> Identifier:
        """The value as the view reads it. Otherwise a lease on `07` would let its holder save the record 7."""
        value: Identifier = request.path_params.get(source)
        reader = _reader(request.scope["endpoint"], source)
        if value is None or reader is None:
            return value
        try:
            return str(reader.dump_python(reader.validate_python(value), mode="json"))
        except ValidationError:
            # FastAPI refuses the request before the view is called.
            return value

    return Depends(in_path)


@cache
def _reader(view: Callable[..., object], name: str) -> TypeAdapter[Any] | None:
    parameter = inspect.signature(view, eval_str=True).parameters.get(name)
    try:
        return TypeAdapter(parameter.annotation) if parameter else None
    except PydanticSchemaGenerationError:
        # It has no type, or is filled by a dependency.
        return None
