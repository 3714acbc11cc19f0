"""The SDK on the handlers in process. A token is just its subject, and the asyncio client is driven to its end."""

import asyncio
import inspect

import httpx

from gatehouse.client import AsyncGatehouse, Gatehouse
from gatehouse.tools.local.transport import URL, Transport
from tests.support import gateway


class Line:
    """`intercept(request, forward)` stands between a client and the handlers."""

    def __init__(self, system):
        self.system, self.requests = system, []
        self.intercept = lambda request, forward: forward(request)
        self._forward = Transport(gateway.ROUTER, system.invoke).handle_request
        self.transport = httpx.MockTransport(self._handle)

    def blocking(self, token="backend", **options):
        return Gatehouse(URL, token, http=httpx.Client(transport=self.transport), clock=self.system.clock, **options)

    def awaiting(self, token="backend", **options):
        http = httpx.AsyncClient(transport=self.transport)
        return AsyncGatehouse(URL, token, http=http, clock=self.system.clock, **options)

    def _handle(self, request):
        self.requests.append(request)
        return self.intercept(request, self._forward)


class Awaited:
    """An asyncio client, made to look like the blocking one so that one test serves both."""

    def __init__(self, client):
        self._client = client

    def __getattr__(self, name):
        async def listed(items):
            return [item async for item in items]

        def call(*arguments, **named):
            result = getattr(self._client, name)(*arguments, **named)
            if isinstance(result, AsyncGatehouse):
                return Awaited(result)
            return asyncio.run(listed(result) if inspect.isasyncgen(result) else result)

        return call
