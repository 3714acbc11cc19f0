"""Calling a stack's API: typed replies, whole lists, and patience with a 503."""

from collections.abc import Iterator
from copy import copy
from functools import cache
from http import HTTPStatus
from typing import Any, Self, TypeVar

import httpx
from pydantic import BaseModel, TypeAdapter, ValidationError

from gatehouse import settings
from gatehouse.client.errors import NoAnswer, Refusal
from gatehouse.clock import Clock
from gatehouse.schema.models import Page

T = TypeVar("T")
P = TypeVar("P", bound=Page[Any])

_PAUSES_SECONDS = (0.25, 0.5, 1, 2, 4, 8)
_BUSY = {HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.TOO_MANY_REQUESTS}
# The request may have been carried out, so only one that is safe to repeat is sent again.
_UNKNOWN = {HTTPStatus.BAD_GATEWAY, HTTPStatus.GATEWAY_TIMEOUT}


class Client:
    def __init__(self, http: httpx.Client, clock: Clock) -> None:
        self._http = http
        self.clock = clock
        self._conditions: dict[str, str] = {}

    def if_still(self, etag: str | None) -> Self:
        """A client whose write is refused with a 412 unless the thing has this ETag or, for None, does not exist."""
        conditional = copy(self)
        conditional._conditions = {"If-None-Match": "*"} if etag is None else {"If-Match": etag}
        return conditional

    def get(self, shape: type[T], path: str, **query: str | int | None) -> T:
        return self.send(shape, "GET", path, None, **query)

    def find(self, shape: type[T], path: str) -> T | None:
        try:
            return self.get(shape, path)
        except Refusal as refusal:
            if refusal.code == "not_found":
                return None
            raise

    def each(self, shape: type[T], path: str, **query: str | int | None) -> Iterator[T]:
        for page in self.pages(Page[shape], "GET", path, None, **query):  # type: ignore[valid-type]
            yield from page.items

    def pages(
        self, shape: type[P], method: str, path: str, body: BaseModel | None, **query: str | int | None
    ) -> Iterator[P]:
        """An empty page is not the end of a list; only a null cursor is."""
        query["limit"] = query.get("limit") or settings.MAX_PAGE
        while True:
            page = self.send(shape, method, path, body, **query)
            yield page
            if page.next_cursor is None:
                return
            query["cursor"] = page.next_cursor

    def send(self, shape: type[T], method: str, path: str, body: BaseModel | None, **query: str | int | None) -> T:
        request = self._http.build_request(
            method,
            path,
            params={name: value for name, value in query.items() if value is not None},
            content=body.model_dump_json() if body else None,
            headers={"Content-Type": "application/json", **self._conditions},
        )
        reply = self._patiently(request)
        if not reply.is_success:
            raise self._problem(reply)
        try:
            parsed: T = _adapter(shape).validate_json(reply.content or b"null")  # type: ignore[arg-type]
        except ValidationError:
            raise self._stranger(reply) from None
        return parsed

    def _patiently(self, request: httpx.Request) -> httpx.Response:
        repeatable = request.method != "POST"
        for pause in (0, *_PAUSES_SECONDS):
            self.clock.sleep(pause)
            try:
                reply = self._http.send(request)
            except httpx.RequestError as error:
                cause = str(error) or type(error).__name__
                if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout) or not repeatable:
                    break
                continue
            if reply.status_code not in _BUSY | _UNKNOWN:
                return reply
            cause = f"{reply.status_code} {reply.reason_phrase}"
            if reply.status_code in _UNKNOWN and not repeatable:
                break
        raise NoAnswer(f"No answer from {self._http.base_url} ({cause}). Check the address, or try again.")

    def _problem(self, reply: httpx.Response) -> Exception:
        try:
            problem = _Problem.model_validate_json(reply.content)
        except ValidationError:
            if reply.status_code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
                detail = "The stack did not accept the token. It may have expired, or be for another issuer."
                return Refusal(reply.status_code, "unauthenticated", detail)
            return self._stranger(reply)
        if reply.is_server_error:
            return NoAnswer(f"{problem.detail} ({problem.request_id})")
        return Refusal(reply.status_code, problem.code, problem.detail)

    def _stranger(self, reply: httpx.Response) -> NoAnswer:
        return NoAnswer(
            f"{self._http.base_url} gave a reply ({reply.status_code}) that is not from this release of Gatehouse. "
            "Check the address."
        )


class _Problem(BaseModel):
    code: str
    detail: str
    request_id: str


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)
