"""The options that every command on a stack takes, and the client that they make."""

import io
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from importlib.metadata import version
from typing import Any

import click
import httpx

from gatehouse.cli import dev, exits, output
from gatehouse.client.api import Client
from gatehouse.client.errors import BadInput
from gatehouse.clock import SystemClock

_LOOPBACK = {"127.0.0.1", "localhost", "::1"}
# Just over the API's own 30 seconds.
_TIMEOUT = httpx.Timeout(35, connect=10)
_TOKEN = re.compile(r"[\x21-\x7e]+")


def on_stack(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --url, --token and --json. The command is given a client first, and `as_json`."""

    @wraps(command)
    def run(url: str | None, token: str | None, **options: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A name that the terminal's code page lacks is no reason to stop.
            sys.stdout.reconfigure(errors="backslashreplace")
        with exits.reported(options["as_json"]), connect(url, token) as client:
            command(client, **options)

    for option in (
        output.json_option,
        click.option("--token", envvar="GATEHOUSE_TOKEN", show_envvar=True, help="A JWT. Locally, the operator's."),
        click.option("--url", envvar="GATEHOUSE_URL", show_envvar=True, help="By default the running local stack."),
    ):
        option(run)
    return run


@contextmanager
def connect(url: str | None, token: str | None) -> Iterator[Client]:
    address = _address(url or dev.local_url())
    local = address.host in _LOOPBACK
    if not token and not local:
        raise BadInput("A deployed stack needs a token. Give --token, or set GATEHOUSE_TOKEN.")
    token = (token or dev.local_token(str(address), "operator")).strip().removeprefix("Bearer ")
    if not _TOKEN.fullmatch(token):
        raise BadInput("The token has spaces or other characters that no JWT has.")
    headers = {"Authorization": f"Bearer {token}", "User-Agent": f"gatehouse-cli/{version('gatehouse')}"}
    with httpx.Client(base_url=address, headers=headers, timeout=_TIMEOUT, trust_env=not local) as http:
        yield Client(http, SystemClock())


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url.strip())
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host or address.userinfo or address.query:
        raise BadInput("--url must be the API's address alone, such as https://api.example.com.")
    if address.scheme == "http" and address.host not in _LOOPBACK:
        raise BadInput("--url must start with https://, or the token would travel in the clear.")
    return address
