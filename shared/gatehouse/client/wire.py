"""One request to the stack: its token, its retries, and its reply as a value or an exception."""

import os
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from http import HTTPStatus
from typing import Any, Self

import httpx
from pydantic_core import ValidationError

from gatehouse.api.errors import Code
from gatehouse.api.headers import SCOPES_HEADER, USER_HEADER
from gatehouse.api.key_secrets import KEY_HEADER
from gatehouse.client import errors, records, replies
from gatehouse.client.credentials import Credentials
from gatehouse.client.drivers import Pause, Steps
from gatehouse.client.errors import GatehouseError, NoAnswer

_REQUEST_ID = "X-Request-ID"
_FIRST_PAUSE_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 8
# About 15 seconds of pauses.
_PATIENT_RETRIES = 6
_BUSY = {HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.TOO_MANY_REQUESTS}
# The request may have been carried out.
_UNKNOWN = {HTTPStatus.BAD_GATEWAY, HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.GATEWAY_TIMEOUT}


@dataclass(frozen=True, slots=True)
class Request:
    method: str
    path: str
    query: Mapping[str, str | int | Sequence[str]] = field(default_factory=dict)
    body: bytes | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    # Whether doing it twice is the same as doing it once.
    repeatable: bool = True


@dataclass(frozen=True, slots=True)
class Wire:
    http: httpx.Client | httpx.AsyncClient
    url: str
    credentials: Credentials | None
    retries: int
    headers: Mapping[str, str] = field(default_factory=dict)
    outlasts_503: bool = False

    def patient(self) -> Self:
        """For the commands, which look for themselves whether a POST that met a 503 was carried out."""
        return replace(self, retries=_PATIENT_RETRIES, outlasts_503=True)

    def exchange(self, request: Request, shape: Any) -> Steps[Any]:
        """`shape` is the reply's type, None if it has no body, or `httpx.Response` for the reply as it came."""
        in_doubt = False
        for attempt in range(self.retries + 1):
            if attempt:
                longest = min(_FIRST_PAUSE_SECONDS * 2 ** (attempt - 1), _LONGEST_PAUSE_SECONDS)
                yield Pause(longest * random.uniform(0.9, 1.1))
            reply = yield from self._authorized(request)
            if isinstance(reply, httpx.Response) and reply.status_code not in _BUSY | _UNKNOWN:
                if in_doubt and request.method == "DELETE" and _is_done(reply):
                    return None
                if reply.is_success and (scopes := request.headers.get(SCOPES_HEADER)):
                    records.require_heard(self.url, [scopes], [reply.headers.get(SCOPES_HEADER)])
                return self._read(reply, shape)
            unreachable = isinstance(reply, httpx.ConnectError | httpx.ConnectTimeout)
            in_doubt |= not unreachable and getattr(reply, "status_code", None) != HTTPStatus.TOO_MANY_REQUESTS
            if (in_doubt and not self._may_repeat(request, reply)) or (unreachable and attempt):
                break
        raise self._unanswered(reply)

    def public_file(self, path: str, headers: Mapping[str, str]) -> Steps[httpx.Response]:
        """A file that needs no token. A 304 is an answer too."""
        reply = yield from self._sent(Request("GET", path, headers=headers), None)
        if isinstance(reply, httpx.Response) and reply.status_code in (HTTPStatus.OK, HTTPStatus.NOT_MODIFIED):
            return reply
        raise self._unanswered(reply)

    def _unanswered(self, reply: httpx.Response | httpx.RequestError) -> NoAnswer:
        cause = f"{reply.status_code} {reply.reason_phrase}" if isinstance(reply, httpx.Response) else str(reply)
        return NoAnswer(
            f"No answer from {self.url} ({cause or type(reply).__name__}). Check the address, or try again."
        )

    def _may_repeat(self, request: Request, reply: httpx.Response | httpx.RequestError) -> bool:
        if not self.outlasts_503:
            return request.repeatable
        return request.method != "POST" or getattr(reply, "status_code", None) in _BUSY

    def _authorized(self, request: Request) -> Steps[httpx.Response | httpx.RequestError]:
        """A token that is turned down is replaced once, if there is another to be had."""
        token = (yield from self.credentials.token(None)) if self.credentials else None
        reply = yield from self._sent(request, token)
        if self.credentials and getattr(reply, "status_code", None) == HTTPStatus.UNAUTHORIZED:
            fresh = yield from self.credentials.token(token)
            if fresh != token:
                reply = yield from self._sent(request, fresh)
        return reply

    def _sent(self, request: Request, token: str | None) -> Steps[httpx.Response | httpx.RequestError]:
        """The stack echoes a request's id. API Gateway's own replies have none, and never allow anything."""
        built = self._built(request, token)
        reply: httpx.Response | httpx.RequestError = yield built
        echoed = reply.headers.get(_REQUEST_ID) if isinstance(reply, httpx.Response) else None
        if echoed not in (None, built.headers.get(_REQUEST_ID)):
            return httpx.ProtocolError(f"the reply is to another request, or a proxy has changed its {_REQUEST_ID}")
        return reply

    def _built(self, request: Request, token: str | None) -> httpx.Request:
        bearer = {"Authorization": f"Bearer {token}"} if token else {}
        headers = {"Content-Type": "application/json", **bearer, **self.headers, **request.headers}
        headers[_REQUEST_ID] = os.urandom(16).hex()
        url = self.url + request.path
        return self.http.build_request(request.method, url, params=request.query, content=request.body, headers=headers)

    def _read(self, reply: httpx.Response, shape: Any) -> Any:
        if not reply.is_success:
            raise self._problem(reply)
        if shape is httpx.Response:
            return reply
        try:
            return replies.parse(shape, b"null" if reply.status_code == HTTPStatus.NO_CONTENT else reply.content)
        except ValidationError:
            raise self._stranger(reply) from None

    def _problem(self, reply: httpx.Response) -> GatehouseError:
        problem = replies.problem_in(reply.content)
        if problem is None:
            if reply.status_code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
                detail = "The stack did not accept the token. It may have expired, or be for another issuer."
                return errors.refusal(reply.status_code, "unauthenticated", detail)
            return self._stranger(reply)
        if reply.is_server_error:
            return NoAnswer(f"{problem['detail']} ({problem['request_id']})")
        refused = errors.refusal(reply.status_code, problem["code"], problem["detail"], problem)
        refused.own_request = self.headers.keys().isdisjoint((USER_HEADER, KEY_HEADER))
        return refused

    def _stranger(self, reply: httpx.Response) -> NoAnswer:
        return NoAnswer(
            f"{self.url} gave a reply ({reply.status_code}) that is not from this release of Gatehouse. "
            "Check the address."
        )


def _is_done(reply: httpx.Response) -> bool:
    """Whether the reply to a repeated DELETE shows that an earlier try was carried out."""
    problem = replies.problem_in(reply.content) or {}
    return reply.status_code == HTTPStatus.NOT_FOUND or problem.get("code") == Code.ALREADY_APPLIED
