"""The real command, whose HTTP requests reach the handlers in process. A token is just its subject."""

import io
import json
import ssl
import threading
from contextlib import redirect_stdout
from functools import cache

import httpx
from click.testing import CliRunner

from gatehouse.tools.cli import connection
from gatehouse.tools.cli.main import main
from gatehouse.tools.local.transport import Transport
from tests.support import gateway

URL = "http://127.0.0.1:1"

# Before 8.2, click mixes the two streams unless it is told not to.
_APART = {"mix_stderr": False} if hasattr(CliRunner(), "mix_stderr") else {}
# Loading the certificates takes longer than most commands do.
_ssl_context = cache(ssl.create_default_context)


class Ran:
    def __init__(self, result):
        self.code, self.out, self.err = result.exit_code, result.stdout, result.stderr

    def __repr__(self):
        return f"<exit {self.code}\n{self.out[:3000]}\n{self.err[:3000]}>"

    @property
    def ok(self):
        assert self.code == 0, self
        return self

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def rows(self):
        return [line.split() for line in self.out.splitlines()]


class Terminal:
    """`intercept(request, forward)` stands between the command and the handlers."""

    def __init__(self, system, monkeypatch):
        self.system, self.requests = system, []
        self.intercept = lambda request, forward: forward(request)
        self._transport = Transport(gateway.ROUTER, system.invoke)
        # moto serves one request at a time.
        self._turn = threading.Lock()
        monkeypatch.setattr(httpx.HTTPTransport, "handle_request", lambda _, request: self._handle(request))
        monkeypatch.setattr(ssl, "create_default_context", _ssl_context)
        monkeypatch.setattr(connection, "SystemClock", lambda: system.clock)

    def __call__(self, *arguments, token="operator", url=URL, **options):
        env = {"GATEHOUSE_URL": url, "GATEHOUSE_TOKEN": token}
        return Ran(
            CliRunner(**_APART).invoke(main, list(map(str, arguments)), env=env, catch_exceptions=False, **options)
        )

    def before(self, method, action):
        """Someone else acts just before the command's first request with this method."""
        self._around(method, lambda request, forward: (action(), forward(request))[1])

    def lose_reply(self, method, then=lambda: None):
        """The first request with this method is carried out and answered with a 503. Someone may act in the pause."""
        self._around(method, lambda request, forward: (forward(request), then(), httpx.Response(503))[2])

    def _around(self, method, special):
        usual = self.intercept

        def once(request, forward):
            if request.method != method:
                return usual(request, forward)
            self.intercept = usual
            with redirect_stdout(io.StringIO()):
                return special(request, forward)

        self.intercept = once

    def _handle(self, request):
        with self._turn:
            self.requests.append(request)
            return self.intercept(request, self._forward)

    def _forward(self, request):
        # The handlers print their metrics, which are no part of the command's output.
        with redirect_stdout(io.StringIO()):
            return self._transport.handle_request(request)
