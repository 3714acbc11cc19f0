"""An asyncio connection or lock belongs to the event loop that made it, so each loop gets its own."""

import asyncio
from collections.abc import AsyncGenerator
from typing import NamedTuple

import httpx

from gatehouse.client.httpx_internals import disconnect, with_empty_pools


class LoopResources(NamedTuple):
    http: httpx.AsyncClient
    turn: asyncio.Lock
    # The loop finalizes it as it shuts down, which closes the connections.
    closer: AsyncGenerator[None, None]


class PerLoop:
    def __init__(self, http: httpx.AsyncClient) -> None:
        """The first loop uses `http` itself, and the others use copies."""
        self._http, self._unused = http, iter([http])
        self._loops: dict[asyncio.AbstractEventLoop | None, LoopResources] = {}

    async def get(self) -> LoopResources:
        loop = _running_loop()
        if loop not in self._loops:
            for ended in [other for other in list(self._loops) if other and other.is_closed()]:
                self._loops.pop(ended, None)
            http = next(self._unused, None) or with_empty_pools(self._http)
            self._loops[loop] = LoopResources(http, asyncio.Lock(), _closing(http))
            await anext(self._loops[loop].closer)
        return self._loops[loop]

    async def close(self, owned: bool) -> None:
        """Other loops close their own connections as they end. A client that is not `owned` is left open."""
        found = self._loops.get(_running_loop())
        if found and (owned or found.http is not self._http):
            await disconnect(found.http)


async def _closing(http: httpx.AsyncClient) -> AsyncGenerator[None, None]:
    try:
        yield
    finally:
        await disconnect(http)


def _running_loop() -> asyncio.AbstractEventLoop | None:
    """None under trio."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
