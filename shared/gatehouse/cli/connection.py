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
from gatehouse.client import Gatehouse, addresses
from gatehouse.client.errors import BadInput
from gatehouse.clock import SystemClock

# Just over the API's own 30 seconds.
_TIMEOUT = httpx.Timeout(35, connect=10)
_TOKEN = re.compile(r"[\x21-\x7e]+")


class _Patient(Gatehouse):
    def __init__(self, url: str, token: str, **options: Any) -> None:
        super().__init__(url, token, **options)
        self._wire = self._wire.patient()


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
def connect(url: str | None, token: str | None) -> Iterator[Gatehouse]:
    address = _address(url or dev.local_url())
    local = address.host in addresses.LOOPBACK
    if not token and not local:
        raise BadInput("A deployed stack needs a token. Give --token, or set GATEHOUSE_TOKEN.")
    token = (token or dev.local_token(str(address), "operator")).strip().removeprefix("Bearer ")
    if not _TOKEN.fullmatch(token):
        raise BadInput("The token has spaces or other characters that no JWT has.")
    headers = {"User-Agent": f"gatehouse-cli/{version('gatehouse')}"}
    with httpx.Client(headers=headers, timeout=_TIMEOUT, trust_env=not local) as http:
        yield _Patient(str(address), token, http=http, clock=SystemClock())


def _address(url: str) -> httpx.URL:
    try:
        return addresses.checked(url, "--url")
    except ValueError as flaw:
        raise BadInput(str(flaw)) from None
