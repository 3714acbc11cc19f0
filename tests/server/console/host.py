"""Somebody else's application: another origin, a strict policy, and a form inside the lock widget."""

import threading
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

_PAGE = """<!doctype html>
<html lang="{language}"><title>Host</title><link rel="icon" href="/host.js">
<script type="module" src="/host.js"></script>
<script type="module" src="{api}/console/lock.js"></script>
<gatehouse-lock tenant="{tenant}" resource="tasks" record="{record}"><form>
<label>Notes <textarea></textarea></label>
<label>Urgent <input type="checkbox"></label>
<label>Number <input readonly></label>
<button>Save</button> <button type="button" data-unlocked>Help</button>
</form></gatehouse-lock></html>"""

# The application runs first, as it does whenever the widget is slow to arrive.
_APPLICATION = """<!doctype html>
<html lang="en"><title>Host</title><link rel="icon" href="/host.js"><main></main>
<script type="module" src="{path}.js"></script>
<script type="module" src="{api}/console/lock.js"></script></html>"""

# It runs before the widget is defined. Each request asks for the token first, so `requests` counts them at once.
_SCRIPT = """
window.requests = 0;
document.querySelector("gatehouse-lock").token = () => {
  window.requests += 1;
  return sessionStorage.getItem("gatehouse.token");
};"""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address, api = urlsplit(self.path), self.server.api
        if address.path in self.server.scripts:
            kind, body = "text/javascript", self.server.scripts[address.path]
        elif address.path in self.server.pages:
            kind, body = "text/html", self.server.pages[address.path]
        elif f"{address.path}.js" in self.server.scripts:
            kind, body = "text/html", _APPLICATION.format(api=api, path=address.path)
        else:
            values = {name: escape(value) for name, value in parse_qsl(address.query)}
            kind, body = "text/html", _PAGE.format(api=api, **values)
        policy = f"default-src 'none'; script-src 'self' {api}; connect-src {api}; img-src 'self'"
        self.send_response(200)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Security-Policy", f"{policy}; form-action 'none'; require-trusted-types-for 'script'")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


class Host(ThreadingHTTPServer):
    api = ""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.scripts = {"/host.js": _SCRIPT}
        self.pages = {}
        self.origin = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
