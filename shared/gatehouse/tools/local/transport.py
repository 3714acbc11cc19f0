"""An httpx transport that reaches the handlers in process. A token is just its subject, percent-encoded."""

import base64
from collections.abc import Callable
from http import HTTPStatus
from typing import Any
from urllib.parse import unquote

import httpx

from gatehouse.server.logs import logger
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.replies import Response
from gatehouse.tools.local import application
from gatehouse.tools.local.in_process_gateway import InProcessGateway

URL = "https://api.example.test"


class Transport(httpx.MockTransport):
    """For `httpx.Client` and `httpx.AsyncClient` alike. `invoke` takes a function's name and its event."""

    def __init__(self, gateway: InProcessGateway, invoke: Callable[[str, dict[str, Any]], Response]) -> None:
        super().__init__(self._answer)
        self._gateway = gateway
        self._invoke = invoke

    def _answer(self, request: httpx.Request) -> httpx.Response:
        token = request.headers.get("authorization", "").removeprefix("Bearer ")
        sent = (request.method, request.url.raw_path.decode(), unquote(token) or None, request.content)
        try:
            function, event = self._gateway.route(*sent, dict(request.headers))
        except LookupError:
            return httpx.Response(HTTPStatus.NOT_FOUND, json={"message": "Not Found"})
        reply = self._invoke(function, event)
        body = base64.b64decode(reply["body"]) if reply["isBase64Encoded"] else reply["body"].encode()
        return httpx.Response(reply["statusCode"], headers=reply["headers"], content=body)


def on_storage_of(runtime: Runtime) -> Transport:
    """For filling a local stack without waiting for its functions to start."""
    apis = application.apis()
    logger.setLevel("WARNING")
    return Transport(InProcessGateway(apis), lambda function, event: apis[function](event, None, runtime))
