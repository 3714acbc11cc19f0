"""The functions' handlers, and their replies as tests read them."""

import base64
import gzip
import importlib
import json
import pkgutil

import functions
from gatehouse.server.web.handler import Api
from gatehouse.tools.local.in_process_gateway import InProcessGateway

HANDLERS = {
    module.name: importlib.import_module(f"functions.{module.name}").handler
    for module in pkgutil.iter_modules(functions.__path__)
}
APIS = {name: handler for name, handler in HANDLERS.items() if isinstance(handler, Api)}
ROUTER = InProcessGateway(APIS | {"scim": HANDLERS["scim"]})
route = ROUTER.route


class Answer:
    def __init__(self, status, headers, text):
        self.status, self.headers, self.text = status, headers, text
        self.body = json.loads(text) if text and "json" in headers.get("Content-Type", "") else None

    @classmethod
    def of(cls, response):
        text = response["body"]
        if response["isBase64Encoded"]:
            text = gzip.decompress(base64.b64decode(text)).decode()
        return cls(response["statusCode"], response["headers"], text)

    def __getitem__(self, name):
        return self.body[name]

    def __repr__(self):
        return f"<{self.status} {self.text[:600]}>"

    @property
    def ok(self):
        """The body of a reply that must have succeeded."""
        assert 200 <= self.status < 300, self
        return self.body

    @property
    def problem(self):
        return self.status, self.body and self.body.get("code")
