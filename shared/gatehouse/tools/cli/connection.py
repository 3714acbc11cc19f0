"""The options that every command on a stack takes, and the client that they make."""

import copy
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from typing import Any

import click
import httpx

from gatehouse import __version__
from gatehouse.api.clock import SystemClock
from gatehouse.client import Gatehouse, addresses
from gatehouse.client.errors import BadInput
from gatehouse.tools.cli import dev, exit_codes, login_store, oauth, output

# Just over the API's own 30 seconds.
_TIMEOUT = httpx.Timeout(35, connect=10)
_TOKEN = re.compile(r"[\x21-\x7e]+")

url_option = click.option(
    "--url", envvar="GATEHOUSE_URL", show_envvar=True, help="The stack's address. By default the running local stack."
)


class _Patient(Gatehouse):
    def __init__(self, url: str, token: str, kept: oauth.StoredCredentials | None, **options: Any) -> None:
        super().__init__(url, token, **options)
        self._wire = replace(self._wire.patient(), credentials=kept or self._wire.credentials)


def on_stack(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --url, --token and --json. The command is given a client first, and `as_json`."""

    @wraps(command)
    def run(url: str | None, token: str | None, **options: Any) -> None:
        with exit_codes.reported(options["as_json"]), connect(url, token) as client:
            command(client, **options)

    for option in (
        output.json_option,
        click.option(
            "--token", envvar="GATEHOUSE_TOKEN", show_envvar=True, help="A JWT to use instead of your sign-in."
        ),
        url_option,
    ):
        option(run)
    return run


@contextmanager
def connect(url: str | None, token: str | None) -> Iterator[Gatehouse]:
    url = stack_url(url)
    login = None if token else login_store.load(url)
    if not (token or login or is_local(url)):
        raise BadInput("A deployed stack needs a token. Run `gatehouse login`, give --token, or set GATEHOUSE_TOKEN.")
    token = bare(login.token if login else token or dev.local_token(url, "operator"))
    with http_for(url) as http:
        yield _Patient(
            url, token, oauth.StoredCredentials(http, login) if login else None, http=http, clock=SystemClock()
        )


def bare(token: str) -> str:
    token = token.strip().removeprefix("Bearer ")
    if not _TOKEN.fullmatch(token):
        raise BadInput("The token has spaces or other characters that no JWT has.")
    return token


def once(client: Gatehouse) -> Gatehouse:
    """For a POST that a 503 leaves in doubt, and that must not be carried out twice."""
    careful = copy.copy(client)
    careful._wire = replace(client._wire, outlasts_503=False)
    return careful


def stack_url(url: str | None) -> str:
    return checked(url or dev.local_url(), "--url")


def checked(url: str, name: str) -> str:
    """In one spelling, by which a sign-in is found."""
    try:
        return str(addresses.checked(url, name)).rstrip("/")
    except ValueError as flaw:
        raise BadInput(str(flaw)) from None


def http_for(url: str) -> httpx.Client:
    headers = {"User-Agent": f"gatehouse-cli/{__version__}"}
    return httpx.Client(headers=headers, timeout=_TIMEOUT, trust_env=not is_local(url))


def is_local(url: str) -> bool:
    return httpx.URL(url).host in addresses.LOOPBACK
