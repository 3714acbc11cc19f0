"""Where the token comes from: a string, a function, or the issuer's client credentials grant."""

import base64
import copy
import re
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import Any, Protocol
from urllib.parse import quote_plus

import httpx

from gatehouse.api.clock import SECOND, Clock
from gatehouse.client import addresses
from gatehouse.client.drivers import Alone, Ask, Steps
from gatehouse.client.errors import GatehouseError, NoAnswer, Unauthenticated

Token = str | Callable[[], str] | Callable[[], Awaitable[str]]

_TOKEN = re.compile(r"[\x21-\x7e]+")
# For an issuer that does not say.
_USUAL_SECONDS = 300
_RENEW_AFTER = 0.8
_FIRST_PAUSE = 1 * SECOND
_LONGEST_PAUSE = 30 * SECOND


class Credentials(Protocol):
    def token(self, refused: str | None) -> Steps[str]:
        """`refused` is a token that the stack has just turned down."""


class Given:
    def __init__(self, token: Token) -> None:
        self._token = token

    def token(self, refused: str | None) -> Steps[str]:
        return _checked(self._token if isinstance(self._token, str) else (yield Ask(self._token)))


class ClientCredentials:
    def __init__(
        self,
        http: httpx.Client | httpx.AsyncClient,
        clock: Clock,
        issuer: str,
        client: tuple[str, str],
        form: dict[str, str],
    ) -> None:
        self._http, self._clock = http, clock
        self._issuer = issuer.rstrip("/")
        self._client, self._form = client, form
        self._metadata: dict[str, Any] = {}
        self._token = ""
        self._renew_at = self._expires_at = 0
        # After a failure, every caller is given that failure until `_ask_at`.
        self._failure: GatehouseError | None = None
        self._ask_at = self._pause = 0

    def token(self, refused: str | None) -> Steps[str]:
        if self._is_due(refused):
            yield Alone(self._renew(refused))
        return self._token

    def _is_due(self, refused: str | None) -> bool:
        return self._clock.now() >= self._renew_at or self._token == refused

    def _renew(self, refused: str | None) -> Steps[None]:
        # Another caller may have done it while this one waited.
        if not self._is_due(refused):
            return
        if self._failure is None or self._clock.now() >= self._ask_at:
            # While the old token is good, the other callers go on with it.
            self._renew_at = min(self._clock.now() + _LONGEST_PAUSE, self._expires_at)
            yield from self._try_grant()
        if self._failure:
            if self._clock.now() >= self._expires_at or self._token == refused:
                raise copy.copy(self._failure)
            self._renew_at = min(self._ask_at, self._expires_at)

    def _try_grant(self) -> Steps[None]:
        began = self._clock.now()
        try:
            granted = yield from self._grant()
            self._token = _checked(granted["access_token"])
        except GatehouseError as error:
            self._failure, self._pause = error, min(2 * self._pause or _FIRST_PAUSE, _LONGEST_PAUSE)
            self._ask_at = max(self._ask_at, self._clock.now() + self._pause)
            return
        lifetime = float(granted.get("expires_in") or _USUAL_SECONDS) * SECOND
        self._renew_at, self._expires_at = began + int(lifetime * _RENEW_AFTER), began + int(lifetime)
        self._failure, self._pause = None, 0

    def _grant(self) -> Steps[dict[str, Any]]:
        if not self._metadata:
            discovery = self._http.build_request("GET", f"{self._issuer}/.well-known/openid-configuration")
            self._metadata = self._document((yield discovery), "token_endpoint")
        try:
            url = addresses.checked(self._metadata["token_endpoint"], "Its token endpoint", self._issuer[:5] == "http:")
        except ValueError as flaw:
            raise NoAnswer(f"The issuer {self._issuer} cannot be used. {flaw}") from None
        form, headers = {"grant_type": "client_credentials", **self._form}, {}
        if "client_secret_basic" in self._metadata.get(
            "token_endpoint_auth_methods_supported", ["client_secret_basic"]
        ):
            pair = ":".join(map(quote_plus, self._client))
            headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
        else:
            form |= {"client_id": self._client[0], "client_secret": self._client[1]}
        return self._document((yield self._http.build_request("POST", url, data=form, headers=headers)), "access_token")

    def _document(self, reply: httpx.Response | httpx.RequestError, wanted: str) -> dict[str, Any]:
        if isinstance(reply, httpx.RequestError):
            raise NoAnswer(f"No answer from the issuer {self._issuer} ({str(reply) or type(reply).__name__}).")
        if (seconds := reply.headers.get("retry-after", "")).isdecimal():
            self._ask_at = self._clock.now() + min(int(seconds) * SECOND, _LONGEST_PAUSE)
        try:
            document = dict(reply.json())
        except (ValueError, TypeError):
            document = {}
        if reply.status_code in (400, 401, 403) and "error" in document:
            why = document.get("error_description") or document["error"]
            raise Unauthenticated(401, "unauthenticated", f"The issuer refused the client credentials: {why}")
        if not (reply.is_success and isinstance(document.get(wanted), str)):
            is_busy = reply.status_code == HTTPStatus.TOO_MANY_REQUESTS or reply.is_server_error
            advice = "The issuer is busy or down." if is_busy else "Check the issuer's address."
            raise NoAnswer(f"{reply.url} gave no `{wanted}` ({reply.status_code}). {advice}")
        return document


def _checked(token: object) -> str:
    token = token.strip().removeprefix("Bearer ") if isinstance(token, str) else ""
    if not _TOKEN.fullmatch(token):
        raise Unauthenticated(401, "unauthenticated", "The token is empty, or has characters that no JWT has.")
    return token
