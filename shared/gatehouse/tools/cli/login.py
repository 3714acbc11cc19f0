"""`gatehouse login` and `gatehouse logout`."""

import os
import threading
import webbrowser
from functools import partial

import click

from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput
from gatehouse.tools import console_settings
from gatehouse.tools.cli import browser_login, connection, login_store, oauth, output
from gatehouse.tools.cli.login_store import Login

_setting = partial(click.option, show_envvar=True)


@click.command()
@connection.url_option
@_setting("--issuer", envvar="GATEHOUSE_ISSUER", metavar="URL", help="The OIDC issuer. By default the console's.")
@_setting("--client-id", envvar="GATEHOUSE_CLIENT_ID", metavar="ID", help="The client. By default the console's.")
@_setting("--audience", envvar="GATEHOUSE_AUDIENCE", help="The audience to ask for. By default the console's.")
@_setting("--scope", envvar="GATEHOUSE_SCOPE", help="The OAuth scopes to ask for. By default the console's.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, help="The local port for the redirect. By default a free one."
)
@click.option("--no-browser", is_flag=True, help="Only print the address to open.")
@output.json_option
def login(url: str | None, port: int, no_browser: bool, as_json: bool, **options: str | None) -> None:
    """Sign in to a stack, in the browser or with client credentials."""
    url, given = connection.stack_url(url), {name: value for name, value in options.items() if value}
    named = given.keys() >= {"issuer", "client_id"}
    with connection.http_for(url) as http:
        if secret := os.environ.get(oauth.SECRET):
            # The stack does not get to say where a secret goes.
            if not named:
                raise BadInput(f"With {oauth.SECRET}, set GATEHOUSE_ISSUER and GATEHOUSE_CLIENT_ID too.")
            signed_in = oauth.for_client(http, _login(url, given), secret)
        else:
            asked = _login(url, given if named else console_settings.sign_in_settings(http, url) | given)
            signed_in = browser_login.sign_in(
                http, asked, port, partial(_send_to, opens=not no_browser), "scope" in given
            )
        who = next(Gatehouse(url, signed_in.token, http=http).identify(limit=1))
    with login_store.turn(url):
        login_store.save(signed_in)
    if os.environ.get("GATEHOUSE_TOKEN"):
        output.note("Note: GATEHOUSE_TOKEN is set, and commands use it instead of this sign-in.")
    said = f"Signed in to {url} as {who.user}{', an operator' * who.operator}."
    output.result({"url": url, "user": who.user, "operator": who.operator}, as_json, said)


@click.command()
@connection.url_option
@output.json_option
def logout(url: str | None, as_json: bool) -> None:
    """Forget the sign-in to a stack."""
    url = connection.stack_url(url)
    with login_store.turn(url):
        forgotten = login_store.forget(url)
    said = f"Signed out of {url}." if forgotten else f"You were not signed in to {url}."
    output.result({"url": url, "forgotten": forgotten}, as_json, said)


def _login(url: str, settings: dict[str, str]) -> Login:
    if not settings.keys() >= {"issuer", "client_id"}:
        raise BadInput(f"The console at {url} has no sign-in set up. Give --issuer and --client-id.")
    return Login.model_validate(settings | {"url": url, "issuer": connection.checked(settings["issuer"], "The issuer")})


def _send_to(address: str, opens: bool) -> None:
    output.note(f"Sign in at {address}")
    if opens:
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
