"""Reading what a browser sent. The request to the stack is built anew from the parts that are understood here."""

import re
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.parse import parse_qs, unquote

from gatehouse.api import bounds
from gatehouse.api.errors import Code, Denied, Invalid, Language, Missing, Text, TooLarge
from gatehouse.api.routes import Route
from gatehouse.client.embedding.screens import Routes
from gatehouse.client.errors import Refusal

# The gateway decodes a path again before it routes, so a value holds nothing that has a meaning in a URL.
_VALUE = r"(?P<\1>(?!\\.+(?:/|$))[A-Za-z0-9_.:-]{1,128})"
_CARRIED = {
    "If-Match": re.compile(r'"[0-9A-Za-z]{1,64}"'),
    "If-None-Match": re.compile(r"\*"),
    "Idempotency-Key": re.compile(r"[0-9A-Za-z_.:-]{1,255}"),
}
_LONGEST_QUERY = 8192
_ANOTHER_USER = Text(
    "Someone else has signed in since this page was opened. Reload it.",
    "Otra persona ha iniciado sesión desde que se abrió esta página. Recárgala.",
)


class BrowserRequest(NamedTuple):
    """`path` starts with /v1, and the framework has decoded it. `original` is the framework's, for the host's hooks."""

    method: str
    path: str
    query: str
    headers: Mapping[str, str]
    body: bytes
    original: object

    @property
    def language(self) -> Language:
        """The page names the one that it is shown in."""
        return Language.SPANISH if self.headers.get("accept-language", "").startswith("es") else Language.ENGLISH

    def require_own_page(self) -> None:
        """It does not rely on the host's cookies being SameSite, or on its CORS settings."""
        site, origin = self.headers.get("sec-fetch-site"), self.headers.get("origin")
        # Browsers send Sec-Fetch-Site only over HTTPS and to loopback.
        is_own = origin is None or origin.partition("://")[2] == self.headers.get("host")
        if not (is_own if site is None else site in ("same-origin", "none")):
            text = Text("Only this application's own pages may ask this.", "Solo puede pedirlo esta aplicación.")
            raise Denied(Code.CROSS_SITE, text)
        # A form is the one write that needs no preflight, and it cannot be JSON.
        kind = self.headers.get("content-type", "").partition(";")[0].strip().lower()
        if self.method == "POST" and kind != "application/json":
            raise Invalid("Content-Type", "must be application/json.", "debe ser application/json.")

    def require_page_of(self, user: str) -> None:
        """Every tab shares the cookie, and one person's edits must not be saved in another's name."""
        shown = self.headers.get("gatehouse-page-user")
        if shown is not None and unquote(shown) != user:
            raise Refusal(HTTPStatus.UNAUTHORIZED, Code.UNAUTHENTICATED, _ANOTHER_USER.say(self.language))

    def route_among(self, served: Routes) -> tuple[Route[Any, Any], dict[str, str]]:
        """With the values in its path."""
        for route in served:
            if route.method == self.method and (found := re.fullmatch(_pattern(route), self.path)):
                return route, found.groupdict()
        raise Missing("These screens do not use that route.", "Estas pantallas no usan esa ruta.")

    def parameters(self) -> dict[str, list[str]]:
        if len(self.query) > _LONGEST_QUERY:
            raise TooLarge("query", _LONGEST_QUERY)
        try:
            return parse_qs(self.query.encode("ascii").decode(), keep_blank_values=True, errors="strict")
        except UnicodeError:
            raise Invalid("query", "must be percent-encoded UTF-8.", "debe ser UTF-8 con escapes %.") from None

    def content(self) -> bytes | None:
        if len(self.body) > bounds.MAX_REQUEST_BYTES:
            raise TooLarge("body", bounds.MAX_REQUEST_BYTES)
        return None if self.method == "GET" else self.body

    def conditions(self) -> dict[str, str]:
        """A malformed one is refused. Dropping it would make the write unconditional."""
        if self.method == "GET":
            return {}
        sent = {name: self.headers[name.lower()] for name in _CARRIED if name.lower() in self.headers}
        for name, value in sent.items():
            if not _CARRIED[name].fullmatch(value):
                raise Invalid(name, "is not as the screens send it.", "no es como lo envían las pantallas.")
        return sent


def _pattern(route: Route[Any, Any]) -> str:
    return re.sub(r"\{(\w+)\}", _VALUE, route.path)
