"""API Gateway's part, for calling the handlers in process: no tokens to verify and no cold starts to wait for."""

import base64
import re
import uuid
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote, urlsplit

from gatehouse.server.web.handler import Api


class InProcessGateway:
    def __init__(self, apis: Mapping[str, Api]) -> None:
        self._routes = [(_pattern(key), key, function) for function, api in apis.items() for key in api.routes]

    def route(
        self,
        method: str,
        url: str,
        subject: str | None,
        body: str | bytes = "",
        headers: Mapping[str, str] | None = None,
    ) -> tuple[str, dict[str, Any]]:
        """The function that serves a request, and the event that it gets."""
        parts = urlsplit(url)
        # An HTTP API decodes the path before it routes, all but the percent sign itself.
        parts = parts._replace(path=unquote(parts.path.replace("%25", "%2525")))
        for pattern, key, function in self._routes:
            if match := pattern.fullmatch(f"{method} {parts.path}"):
                agent = (headers or {}).get("user-agent", "in process")
                http = {"method": method, "path": parts.path, "sourceIp": "127.0.0.1", "userAgent": agent}
                context: dict[str, Any] = {
                    "requestId": str(uuid.uuid4()),
                    "domainName": "api.example.test",
                    "http": http,
                }
                if subject is not None:
                    context["authorizer"] = {"jwt": {"claims": {"sub": subject}}}
                return function, {
                    "version": "2.0",
                    "routeKey": key,
                    "rawPath": parts.path,
                    "rawQueryString": parts.query,
                    "headers": {
                        "content-type": "application/json",
                        "content-length": str(len(body if isinstance(body, bytes) else body.encode(errors="replace"))),
                        **{k.lower(): v for k, v in (headers or {}).items()},
                    },
                    "pathParameters": match.groupdict(),
                    "requestContext": context,
                    "body": base64.b64encode(body).decode() if isinstance(body, bytes) else body,
                    "isBase64Encoded": isinstance(body, bytes),
                }
        raise LookupError(f"no route for {method} {url}")


def _pattern(key: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", re.sub(r"\{(\w+)\+\}", r"(?P<\1>.+)", key)))
