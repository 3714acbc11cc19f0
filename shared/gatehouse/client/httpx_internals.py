"""The only code that reaches into httpx and httpcore, which have no public way to copy a client."""

import copy
from typing import Any, TypeVar

import httpx

H = TypeVar("H", httpx.Client, httpx.AsyncClient)


def with_empty_pools(http: H) -> H:
    """A client with the same settings, which shares no connection with this one."""
    fresh: Any = copy.copy(http)
    fresh._transport = _emptied(http._transport)
    fresh._mounts = {pattern: _emptied(transport) for pattern, transport in http._mounts.items()}
    copied: H = fresh
    return copied


def _emptied(part: Any) -> Any:
    """Looks inside a transport that wraps another. Whatever holds no pool is shared as it is."""
    if isinstance(part, httpx.HTTPTransport | httpx.AsyncHTTPTransport):
        pool = copy.copy(part._pool)
        pool._connections, pool._requests = [], []
        pool._optional_thread_lock = type(pool._optional_thread_lock)()
        changes = {"_pool": pool}
    elif isinstance(part, httpx.BaseTransport | httpx.AsyncBaseTransport):
        attributes = getattr(part, "__dict__", {})
        changes = {name: new for name, old in attributes.items() if (new := _emptied(old)) is not old}
    else:
        return part
    if changes:
        part = copy.copy(part)
        vars(part).update(changes)
    return part
