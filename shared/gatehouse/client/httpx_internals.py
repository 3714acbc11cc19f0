"""The only code that reaches into httpx and httpcore, which have no public way to copy a client."""

import copy
from collections.abc import Iterator
from typing import Any, TypeVar

import httpx

H = TypeVar("H", httpx.Client, httpx.AsyncClient)


def with_empty_pools(http: H) -> H:
    """A client with the same settings, which shares no connection with this one."""
    fresh = copy.copy(http)
    fresh._transport = _emptied(http._transport)
    fresh._mounts = {pattern: _emptied(transport) for pattern, transport in http._mounts.items()}
    return fresh


async def disconnect(http: httpx.AsyncClient) -> None:
    """Close its connections. Unlike `aclose`, this leaves the client and its owner's transports usable."""
    for outer in (http._transport, *http._mounts.values()):
        for transport in _with_pools(outer):
            await transport.aclose()


def _emptied(transport: Any) -> Any:
    """A transport that holds no pool, such as a test's, is shared as it is."""
    if not any(_with_pools(transport)):
        return transport
    fresh = copy.copy(transport)
    if isinstance(transport, httpx.HTTPTransport | httpx.AsyncHTTPTransport):
        pool = fresh._pool = copy.copy(fresh._pool)
        pool._connections, pool._requests = [], []
        pool._optional_thread_lock = type(pool._optional_thread_lock)()
    else:
        vars(fresh).update({name: _emptied(inner) for name, inner in vars(transport).items()})
    return fresh


def _with_pools(transport: Any) -> Iterator[Any]:
    """It looks inside a transport that wraps others, as those of tracing and retrying libraries do."""
    if isinstance(transport, httpx.HTTPTransport | httpx.AsyncHTTPTransport):
        yield transport
    elif isinstance(transport, httpx.BaseTransport | httpx.AsyncBaseTransport):
        for inner in vars(transport).values():
            yield from _with_pools(inner)
