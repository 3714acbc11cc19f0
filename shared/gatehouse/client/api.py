"""The first release's client, which takes any path and any shape of reply. New code uses `Gatehouse`."""

import os
from collections.abc import Iterator
from typing import Any, TypeVar

import httpx
from pydantic import BaseModel

from gatehouse.api import bounds
from gatehouse.api.clock import Clock
from gatehouse.api.models import Page
from gatehouse.client.drivers import Blocking
from gatehouse.client.errors import NotFound
from gatehouse.client.wire import Request, Wire

T = TypeVar("T")
P = TypeVar("P", bound=Page[Any])


class Client:
    """`http` has the stack's address and the token."""

    def __init__(self, http: httpx.Client, clock: Clock) -> None:
        self.clock = clock
        self._wire = Wire(http, str(http.base_url).rstrip("/"), None, 0).patient()
        self._driver = Blocking(http, clock)

    def get(self, shape: type[T], path: str, **query: str | int | None) -> T:
        return self.send(shape, "GET", path, None, **query)

    def find(self, shape: type[T], path: str) -> T | None:
        try:
            return self.get(shape, path)
        except NotFound:
            return None

    def each(self, shape: type[T], path: str, **query: str | int | None) -> Iterator[T]:
        for page in self.pages(Page[shape], "GET", path, None, **query):  # type: ignore[valid-type]
            yield from page.items

    def pages(
        self, shape: type[P], method: str, path: str, body: BaseModel | None, **query: str | int | None
    ) -> Iterator[P]:
        """An empty page is not the end of a list; only a null cursor is."""
        query["limit"] = query.get("limit") or bounds.MAX_PAGE
        while True:
            page = self.send(shape, method, path, body, **query)
            yield page
            if page.next_cursor is None:
                return
            query["cursor"] = page.next_cursor

    def send(self, shape: type[T], method: str, path: str, body: BaseModel | None, **query: str | int | None) -> T:
        request = Request(
            method,
            f"/{path.lstrip('/')}" if self._wire.url else path,
            {name: value for name, value in query.items() if value is not None},
            body.model_dump_json().encode() if body else None,
            {"Idempotency-Key": os.urandom(16).hex()} if method != "GET" else {},
        )
        reply: T = self._driver.run(self._wire.exchange(request, shape))
        return reply
