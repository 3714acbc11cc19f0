"""Commands for development: the local stack, its tokens and the OpenAPI document."""

import json
import re
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

import click
import httpx

from gatehouse.client.errors import BadInput, NoAnswer
from gatehouse.tools.cli import exit_codes, output
from gatehouse.tools.local import running_stacks
from gatehouse.tools.local.errors import CannotStart
from gatehouse.tools.local.ministack_internals import Invocation
from gatehouse.tools.local.running_stacks import Ready
from gatehouse.tools.local.user_functions import OwnFunction

if TYPE_CHECKING:
    from gatehouse.server.runtime import Runtime

DEFAULT_PORT = 8787

_OWN = re.compile(r"(?P<name>[\w-]+)=(?P<file>.+?)(?::(?P<handler>\w+))?", re.ASCII)

_TRY_THIS = """
Demo tenant acme: demo-admin, demo-editor-1, demo-editor-2, demo-reader. Also: operator, service.
Paste these into another terminal:

token() {{ curl -s {issuer}/token -d '{{"sub": "'"$1"'"}}' | cut -d'"' -f4; }}
curl -s {tenant}/me -H "Authorization: Bearer $(token demo-reader)"
curl -s '{tenant}/authz/why?resource=reports.revenue' -H "Authorization: Bearer $(token demo-editor-1)"
curl -s {tenant}/locks/claim -H "Authorization: Bearer $(token demo-editor-1)" -d '{claim}'
curl -s {tenant}/locks/claim -H "Authorization: Bearer $(token demo-editor-2)" -d '{claim}'
"""


def _parameters(_context: click.Context, _option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"{malformed[0]} is not of the form Name=Value.")
    return dict(pair.split("=", 1) for pair in pairs)


def _own(_context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[OwnFunction]:
    functions = []
    for text in given:
        if not (parts := _OWN.fullmatch(text)):
            raise click.BadParameter(f"{text} is not NAME=FILE, with a NAME of letters, digits, `_` or `-`.")
        if not (file := Path(parts["file"]).expanduser()).is_file():
            raise click.BadParameter(f"there is no file {file}.")
        functions.append(OwnFunction(parts["name"], file, parts["handler"] or "handler", option.name == "consumer"))
    return functions


_own_option = partial(click.option, multiple=True, metavar="NAME=FILE", callback=_own)


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), help=f"By default {DEFAULT_PORT}, or a free port if that one is busy."
)
@click.option("--empty", is_flag=True, help="Start without the demo data.")
@click.option(
    "--config",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Start with this platform file pushed, and without the demo data.",
)
@click.option("--data", type=click.Path(file_okay=False, path_type=Path), help="Keep the data in this folder.")
@click.option("--param", multiple=True, metavar="NAME=VALUE", callback=_parameters, help="Set a stack parameter.")
@click.option(
    "--ready-file", type=click.Path(dir_okay=False, path_type=Path), help="Write the addresses here when ready."
)
@_own_option("--executor", help="Run FILE's `handler`, or FILE:FUNCTION, as the executor ExecutorPrefix + NAME.")
@_own_option("--consumer", help="Run FILE's `@gated` handler on a queue named ExecutorPrefix + NAME.")
@click.option("--logs", is_flag=True, help="Show every function's log, and not only those of your own.")
@output.json_option
def dev(
    port: int | None,
    empty: bool,
    config: Path | None,
    data: Path | None,
    param: dict[str, str],
    ready_file: Path | None,
    executor: list[OwnFunction],
    consumer: list[OwnFunction],
    logs: bool,
    as_json: bool,
) -> None:
    """Run template.yaml on a local emulator until interrupted."""
    try:
        from gatehouse.tools.local import emulator
        from gatehouse.tools.local.stack import local_stack
    except ModuleNotFoundError as missing:
        raise _cannot_start(f"{missing.name} is missing. Install Gatehouse with its `local` extra.", as_json) from None
    if ready_file and not ready_file.parent.is_dir():
        raise click.BadParameter(f"{ready_file.parent} is not a folder.", param_hint="--ready-file")
    set_up, empty = (_pushing(config), True) if config else (None, empty)
    received: list[int] = []
    for signum in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(signum, lambda number, _frame: received.append(number))
    try:
        try:
            listener = emulator.listen(DEFAULT_PORT if port is None else port)
        except CannotStart:
            if port is not None:
                raise
            click.echo(f"Port {DEFAULT_PORT} is busy, so this stack takes a free one.", err=True)
            listener = emulator.listen(0)
        with local_stack(
            listener, empty, data, param, set_up, [*executor, *consumer], partial(_show_log, logs)
        ) as ready:
            _greet(ready, empty, as_json)
            if ready_file:
                ready.write(ready_file)
            # A signal that reaches another thread does not wake this one, which alone runs the handler.
            while not received:
                time.sleep(0.1)
    except CannotStart as reason:
        raise _cannot_start(str(reason), as_json) from None


@click.command()
@click.argument("subject")
@click.option("--url", envvar="GATEHOUSE_URL", help="A local stack's address. By default the newest one running.")
@output.json_option
def token(subject: str, url: str | None, as_json: bool) -> None:
    """Print a token for SUBJECT from the local stack."""
    issued = local_token(url or local_url(), subject)
    output.result({"token": issued}, as_json, issued)


@click.command()
@click.option("--json", is_flag=True, expose_value=False, help="Makes no difference: the document is JSON.")
def openapi() -> None:
    """Print the OpenAPI document."""
    from gatehouse.tools.local import application
    from gatehouse.tools.openapi import document

    click.echo(json.dumps(document(application.apis()), indent=1))


def local_url() -> str:
    ready = running_stacks.newest()
    if ready is None:
        raise NoAnswer("No local stack is running. Start one with `gatehouse dev`, or give --url.")
    return ready.api_url


def local_token(url: str, subject: str) -> str:
    try:
        reply = httpx.post(f"{url.rstrip('/')}/issuer/token", json={"sub": subject}, trust_env=False)
        answer = reply.json()
    except (httpx.InvalidURL, httpx.UnsupportedProtocol):
        raise BadInput(f"--url must be a local stack's address, such as http://127.0.0.1:{DEFAULT_PORT}.") from None
    except (httpx.HTTPError, ValueError) as error:
        raise NoAnswer(f"No local stack answers at {url}: {error}") from None
    match answer:
        case {"access_token": str(issued)}:
            return issued
        case {"error_description": str(flaw)}:
            raise BadInput(flaw)
    raise NoAnswer(f"{url} is not a local stack, and issues no tokens.")


def _pushing(path: Path) -> Callable[["Runtime"], None]:
    """The file is read now, so that a mistake in it does not wait for the stack."""
    from gatehouse.client import Gatehouse
    from gatehouse.tools.config import file_reader, stack_writer
    from gatehouse.tools.local import transport

    file = file_reader.read(path)

    def set_up(runtime: "Runtime") -> None:
        [operator] = runtime.settings.operators
        with httpx.Client(transport=transport.on_storage_of(runtime)) as http:
            stack_writer.push(Gatehouse(transport.URL, quote(operator), http=http), file)

    return set_up


def _show_log(every: bool, ended: Invocation, own: bool) -> None:
    # A run whose queue does not exist would otherwise wait without a word.
    from gatehouse.server.background.queues import UNSENT

    logged = ended.log.rstrip().split("\n") if ended.log.strip() else []
    if shown := [line for line in logged if every or own or ended.crashed or UNSENT in line]:
        lines = (f"[{ended.function}] {output.plain(line.expandtabs())}" for line in shown)
        # In one piece, since invocations end on many threads. A reader who has gone must not fail them.
        with suppress(OSError):
            click.echo("\n".join(lines), err=True)


def _cannot_start(reason: str, as_json: bool) -> click.exceptions.Exit:
    return exit_codes.stop(exit_codes.Exit.NO, "cannot_start", reason, as_json)


def _greet(ready: Ready, empty: bool, as_json: bool) -> None:
    if as_json:
        output.as_json(ready)
        return
    click.echo(f"Console: {ready.api_url}/console")
    click.echo(f"Gatehouse is ready at {ready.api_url} (Ctrl-C stops it)")
    if not empty:
        claim = json.dumps({"resource": "tasks", "record": "42", "client_id": "tab-1"})
        click.echo(_TRY_THIS.format(issuer=ready.issuer, tenant=f"{ready.api_url}/v1/tenants/acme", claim=claim))
