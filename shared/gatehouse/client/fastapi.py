"""Permissions and leases as FastAPI dependencies."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, FastAPI, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import PydanticSchemaGenerationError, TypeAdapter, ValidationError

from gatehouse.client import guards
from gatehouse.client.drivers import Steps
from gatehouse.client.errors import GatehouseError
from gatehouse.client.guards import Client, Identifier, Lease, Permit

__all__ = ["Guard", "Lease", "Permit", "problem_response"]

T = TypeVar("T")

# The name of a parameter of the path, or a dependency.
Source = str | Callable[..., object]


class Guard:
    """`user` is your dependency that gives the signed-in user's id, or None."""

    def __init__(self, client: Client, *, user: Callable[..., object], tenant: Source = "tenant") -> None:
        self.client = client
        self._user, self._tenant = Depends(user), _dependency(tenant)

    def install(self, app: FastAPI, *, locks: str | None = None) -> None:
        """Answer the SDK's errors as the API does. Under the prefix `locks`, serve the lock widget and its routes."""
        app.exception_handler(GatehouseError)(_handle)
        if locks is not None:
            app.include_router(self._lock_routes(), prefix=locks.rstrip("/"), include_in_schema=False)

    def require(self, action: str, resource: str) -> Any:
        """A dependency that gives a `Permit`."""

        async def permitted(user: Annotated[Any, self._user], tenant: Annotated[Any, self._tenant]) -> Permit:
            return await self._run(guards.permit(self.client, tenant, user, action, resource))

        return Depends(permitted)

    def lease(self, resource: str, *, record: Source = "record", action: str = "edit") -> Any:
        """A dependency that gives a `Lease`: the user may take the action, and holds the lock under the fence sent."""

        async def leased(
            user: Annotated[Any, self._user],
            tenant: Annotated[Any, self._tenant],
            found: Annotated[Any, _dependency(record)],
            in_header: Annotated[str | None, Header(alias=guards.FENCE_HEADER)] = None,
            in_query: Annotated[str | None, Query(alias="fence")] = None,
        ) -> Lease:
            fence = in_header or in_query
            return await self._run(guards.lease(self.client, tenant, user, action, resource, found, fence))

        return Depends(leased)

    def _lock_routes(self) -> APIRouter:
        router = APIRouter()

        @router.get(f"/{guards.WIDGET_PATH}")
        async def widget(request: Request) -> Response:
            return Response(*await self._run(guards.widget(self.client, request.headers.get("if-none-match"))))

        @router.api_route("/v1/tenants/{tenant}/{path:path}", methods=["GET", "POST"])
        async def relay(request: Request, tenant: str, path: str, user: Annotated[Any, self._user]) -> Response:
            sent = guards.Sent(request.method, path, request.query_params, request.headers, await request.body())
            return Response(*await self._run(guards.relay(self.client, tenant, user, sent)))

        return router

    async def _run(self, steps: Steps[T]) -> T:
        return await guards.run_async(self.client, steps, run_in_threadpool)


def problem_response(error: GatehouseError) -> Response:
    return Response(*guards.problem(error))


async def _handle(_request: Request, error: GatehouseError) -> Response:
    return problem_response(error)


def _dependency(source: Source) -> Any:
    if callable(source):
        return Depends(source)

    async def in_path(request: Request) -> Identifier:
        """As the view will read it. Or a lease on `07` would let its holder save the record 7."""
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
