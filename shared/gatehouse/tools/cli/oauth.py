"""Getting a token from the issuer, and another when the stack turns that one down."""

import os
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import httpx

from gatehouse.api.clock import SystemClock
from gatehouse.client import addresses
from gatehouse.client.credentials import ClientCredentials, Given
from gatehouse.client.drivers import Blocking, Steps
from gatehouse.client.errors import NoAnswer, Unauthenticated
from gatehouse.tools.cli import login_store
from gatehouse.tools.cli.login_store import Login

SECRET = "GATEHOUSE_CLIENT_SECRET"
_REFUSALS = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)


class StoredCredentials:
    """The SDK's credentials, from a sign-in that was kept."""

    def __init__(self, http: httpx.Client, login: Login) -> None:
        self._http, self._login = http, login

    def token(self, refused: str | None) -> Steps[str]:
        if refused == self._login.token:
            with login_store.turn(self._login.url):
                self._login = self._renewed(refused)
        return Given(self._login.token).token(None)

    def _renewed(self, refused: str) -> Login:
        login = login_store.load(self._login.url)
        # Another command may have done it while this one waited.
        if login and login.token != refused:
            return login
        try:
            if login and login.refresh_token:
                login = exchanged(self._http, login, grant_type="refresh_token", refresh_token=login.refresh_token)
            elif login and not login.token_endpoint and (secret := _secret_for(login)):
                login = for_client(self._http, login, secret)
            else:
                raise refusal("It cannot be renewed.")
        except Unauthenticated as error:
            again = f"Run `gatehouse login --url {self._login.url}`, or `gatehouse logout`."
            raise refusal(f"The stack no longer accepts your sign-in. {error.detail.rstrip('.')}. {again}") from None
        login_store.save(login)
        return login


def for_client(http: httpx.Client, login: Login, secret: str) -> Login:
    clock, form = SystemClock(), login.model_dump(include={"audience", "scope"}, exclude_none=True)
    credentials = ClientCredentials(http, clock, login.issuer, (login.client_id, secret), form)
    return login.model_copy(update={"token": Blocking(http, clock).run(credentials.token(None))})


def exchanged(http: httpx.Client, login: Login, **form: str) -> Login:
    """An issuer that gives no new refresh token means the old one to stay."""
    assert login.token_endpoint is not None
    granted = _ask(http, login.token_endpoint, "access_token", {"client_id": login.client_id, **form})
    refresh_token = str(granted.get("refresh_token") or "") or login.refresh_token
    return login.model_copy(update={"token": granted["access_token"], "refresh_token": refresh_token})


def discovered(http: httpx.Client, issuer: str) -> dict[str, Any]:
    metadata = _ask(http, f"{issuer}/.well-known/openid-configuration", "issuer")
    try:
        if metadata["issuer"].rstrip("/") != issuer:
            raise ValueError(f"It calls itself {metadata['issuer']}.")
        for name in ("authorization_endpoint", "token_endpoint"):
            addresses.checked(str(metadata.get(name)).partition("?")[0], f"Its {name}")
    except ValueError as flaw:
        raise NoAnswer(f"The issuer {issuer} cannot be used. {flaw}") from None
    return metadata


def refusal(detail: str) -> Unauthenticated:
    return Unauthenticated(HTTPStatus.UNAUTHORIZED, "unauthenticated", detail)


def _secret_for(login: Login) -> str | None:
    """The environment may by now hold another issuer's secret, or another client's."""
    issuer, client = os.environ.get("GATEHOUSE_ISSUER", "").rstrip("/"), os.environ.get("GATEHOUSE_CLIENT_ID")
    return os.environ.get(SECRET) if (issuer, client) == (login.issuer, login.client_id) else None


def _ask(http: httpx.Client, url: str, wanted: str, form: Mapping[str, str] | None = None) -> dict[str, Any]:
    try:
        reply = http.request("POST" if form else "GET", url, data=form)
        document = dict(reply.json())
    except httpx.RequestError as error:
        raise NoAnswer(f"No answer from {url} ({str(error) or type(error).__name__}).") from None
    except (ValueError, TypeError):
        document = {}
    if reply.status_code in _REFUSALS and "error" in document:
        raise refusal(f"The issuer refused: {document.get('error_description') or document['error']}")
    if not (reply.is_success and isinstance(document.get(wanted), str)):
        raise NoAnswer(f"{url} gave no `{wanted}` ({reply.status_code}).")
    return document
