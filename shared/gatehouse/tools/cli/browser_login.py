"""The authorization code flow with PKCE, whose redirect comes back to a port of this machine."""

import base64
import hashlib
import queue
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

import httpx

from gatehouse.client.errors import BadInput, NoAnswer
from gatehouse.tools.cli import oauth
from gatehouse.tools.cli.login_store import Login

_HOST, _PATH = "127.0.0.1", "/callback"
_WAIT_MINUTES = 5
_OFFLINE = "offline_access"

Answers = queue.Queue[dict[str, str]]


def sign_in(http: httpx.Client, login: Login, port: int, send_to: Callable[[str], None], exact_scope: bool) -> Login:
    """`send_to` is given the address that the person must open."""
    metadata = oauth.discovered(http, login.issuer)
    scopes = (login.scope or "openid").split()
    # Many issuers give a refresh token only for this scope. Cognito refuses it, and Keycloak may.
    if not exact_scope and _OFFLINE in (metadata.get("scopes_supported") or ()) and _OFFLINE not in scopes:
        scopes.append(_OFFLINE)
    state, verifier, answers = secrets.token_urlsafe(32), secrets.token_urlsafe(48), Answers()
    with _listening(port, state, answers) as redirect:
        query = {
            "response_type": "code",
            "client_id": login.client_id,
            "redirect_uri": redirect,
            "scope": " ".join(scopes),
            "state": state,
            "code_challenge": base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).decode().rstrip("="),
            "code_challenge_method": "S256",
            **({"audience": login.audience} if login.audience else {}),
        }
        send_to(str(httpx.URL(metadata["authorization_endpoint"]).copy_merge_params(query)))
        try:
            answer = answers.get(timeout=_WAIT_MINUTES * 60)
        except queue.Empty:
            raise NoAnswer(f"No sign-in came back to {redirect} within {_WAIT_MINUTES} minutes.") from None
    if "code" not in answer:
        raise oauth.refusal(f"The issuer refused: {answer.get('error_description') or answer.get('error')}")
    login = login.model_copy(update={"token_endpoint": metadata["token_endpoint"]})
    form = {"code": answer["code"], "redirect_uri": redirect, "code_verifier": verifier}
    return oauth.exchanged(http, login, grant_type="authorization_code", **form)


@contextmanager
def _listening(port: int, state: str, answers: Answers) -> Iterator[str]:
    class Callback(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            path, _, query = self.path.partition("?")
            answer = dict(parse_qsl(query))
            # Any page can send a browser here. Only the issuer knows the state.
            ours = path == _PATH and secrets.compare_digest(answer.get("state", "").encode(), state.encode())
            self.send_response(HTTPStatus.OK if ours else HTTPStatus.BAD_REQUEST)
            self.send_header("Content-Type", "text/plain")
            self.send_header("Cache-Control", "no-store")
            try:
                self.end_headers()
                self.wfile.write(b"You can go back to the terminal." if ours else b"That sign-in did not start here.")
            finally:
                if ours:
                    answers.put(answer)

        def log_message(self, *_: object, **__: object) -> None:
            """The address holds the code."""

    try:
        # With threads, since a browser opens connections that it never uses.
        server = ThreadingHTTPServer((_HOST, port), Callback)
    except OSError as error:
        raise BadInput(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://{_HOST}:{server.server_port}{_PATH}"
        finally:
            server.shutdown()
