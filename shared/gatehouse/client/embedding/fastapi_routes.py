"""The screens as a FastAPI router. Its views block, so FastAPI runs them on threads."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from anyio import from_thread
from fastapi import APIRouter, Depends, Request, Response
from starlette.routing import compile_path

from gatehouse.api import bounds
from gatehouse.client import guards
from gatehouse.client.embedding import pages
from gatehouse.client.embedding.browser_request import BrowserRequest
from gatehouse.client.embedding.options import ABOUT_THE_USER, AdminOptions, check_link
from gatehouse.client.embedding.relay import Relay, Tenants, Visitor
from gatehouse.client.guards import Client


def admin_routes(
    client: Client, prefix: str, signed_in: Any, tenant: str | Callable[..., object], options: AdminOptions
) -> APIRouter:
    """`signed_in` is the guard's dependency. The prefix may have parameters, so those below have a name of ours."""
    relay, router = Relay(client, options, lambda work: partial(from_thread.run, work)), APIRouter(prefix=prefix)
    found = Depends(tenant if callable(tenant) else _in_prefix(tenant))
    origin = Depends(options.get("address", _peer))
    invitee = _invitee(signed_in, origin, options)
    _check(options, prefix)

    if prefix:
        router.get("")(_with_slash)

    @router.get("/")
    def page() -> Response:
        return Response(*relay.pages.page())

    @router.get("/console/{gatehouse_path:path}")
    def file(gatehouse_path: str) -> Response:
        return Response(*relay.pages.file(gatehouse_path))

    @router.get("/session")
    def session(sent: Annotated[Any, _reading("/session")], user: Annotated[Any, signed_in]) -> Response:
        return Response(*relay.session(Visitor(user), sent))

    @router.get("/account")
    def account(sent: Annotated[Any, _reading("/account")], visitor: Annotated[Any, invitee]) -> Response:
        return Response(*relay.session(visitor, sent))

    @router.post("/v1/invitations/{gatehouse_path}")
    def join(sent: Annotated[Any, _reading("/v1/invitations/")], visitor: Annotated[Any, invitee]) -> Response:
        return Response(*relay.answer(visitor, sent))

    @router.api_route("/v1/{gatehouse_path:path}", methods=["GET", "POST", "PUT", "PATCH", "DELETE"])
    def relayed(
        sent: Annotated[Any, _reading("/v1/")],
        user: Annotated[Any, signed_in],
        address: Annotated[Any, origin],
        tenant: Annotated[Any, found],
    ) -> Response:
        return Response(*relay.answer(Visitor(user, tenant, address), sent))

    return router


def _reading(start: str) -> Any:
    async def read(request: Request) -> BrowserRequest:
        body = bytearray()
        async for piece in request.stream():
            body += piece
            # That is enough to refuse it.
            if len(body) > bounds.MAX_REQUEST_BYTES:
                break
        path, query = start + request.path_params.get("gatehouse_path", ""), request.scope["query_string"]
        return BrowserRequest(request.method, path, query.decode("latin-1"), request.headers, bytes(body), request)

    return Depends(read)


def _invitee(signed_in: Any, origin: Any, options: AdminOptions) -> Any:
    """Whoever is invited may have no tenant yet, so the host is not asked for one."""
    verified, named = Depends(options.get("email", _nothing)), Depends(options.get("user_name", _nothing))

    async def known(user: Annotated[Any, signed_in]) -> str:
        """It comes first, since the host's other dependencies may count on a user."""
        return guards.user_id(user)

    async def invitee(
        user: Annotated[str, Depends(known)],
        address: Annotated[Any, origin],
        email: Annotated[Any, verified],
        name: Annotated[Any, named],
    ) -> Visitor:
        return Visitor(user, None, address, email, name)

    return Depends(invitee)


def _check(options: AdminOptions, prefix: str) -> None:
    own_path, _, in_path = compile_path(f"{prefix}/")
    check_link(options, lambda path: bool(own_path.match(path.replace("{tenant}", "1"))))
    for name, function in options.items():
        if name in ABOUT_THE_USER and callable(function):
            for parameter in inspect.signature(function).parameters.values():
                # FastAPI would look for it in the query, which the browser writes.
                if parameter.annotation is parameter.default is parameter.empty and parameter.name not in in_path:
                    raise TypeError(f"`{name}` is a dependency, so `{parameter.name}` needs a type, such as `Request`.")


def _in_prefix(name: str) -> Callable[[Request], object]:
    async def in_prefix(request: Request) -> object:
        return request.path_params.get(name, Tenants.ANY)

    return in_prefix


async def _with_slash(request: Request) -> Response:
    return Response(*pages.with_slash(request.scope["path"]))


async def _peer(request: Request) -> str | None:
    return request.client.host if request.client else None


async def _nothing() -> None:
    return None
