"""One HTTP request, as a handler sees it."""

import base64
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar
from urllib.parse import parse_qsl, unquote

from pydantic_core import ValidationError, to_json

from gatehouse import settings
from gatehouse.audit.actors import Caller
from gatehouse.errors import Invalid, Language, TooLarge, Unauthenticated
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import UserId, validator
from gatehouse.schema.validation import invalid_from

T = TypeVar("T")

_LONGEST_USER_AGENT = 256


@dataclass(frozen=True)
class Reply(Generic[T]):
    """What a handler returns when the route's usual status and headers will not do. Bytes go out as they are."""

    body: T | None
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)


class Call:
    def __init__(self, runtime: Runtime, event: dict[str, Any]) -> None:
        self.runtime = runtime
        self._event = event
        self._context = event.get("requestContext", {})
        self.headers: dict[str, str] = {name.lower(): value for name, value in (event.get("headers") or {}).items()}
        self.request_id: str = self._context.get("requestId", "")
        self.route_key: str = event.get("routeKey", "")
        self.path_values: dict[str, str] = event.get("pathParameters") or {}

    @cached_property
    def caller(self) -> Caller:
        """API Gateway has verified the token. Of its claims, only `sub` is used."""
        claims = self._context.get("authorizer", {}).get("jwt", {}).get("claims", {})
        if not validator(UserId).isinstance_python(claims.get("sub")):
            raise Unauthenticated
        http = self._context.get("http", {})
        return Caller(claims["sub"], http.get("sourceIp"), http.get("userAgent", "")[:_LONGEST_USER_AGENT] or None)

    @cached_property
    def language(self) -> Language:
        wishes = []
        for wish in self.headers.get("accept-language", "").lower().replace(" ", "").split(","):
            tag, _, weight = wish.partition(";q=")
            try:
                wishes.append((float(weight or 1), Language(tag.partition("-")[0])))
            except ValueError:
                continue
        acceptable = (wish for wish in wishes if wish[0] > 0)
        return max(acceptable, key=lambda wish: wish[0], default=(1, Language.ENGLISH))[1]

    @property
    def base_url(self) -> str:
        return self.runtime.settings.public_url or f"https://{self._context['domainName']}"

    def path(self, name: str, kind: Any) -> Any:
        # The gateway has decoded every escape but that of the percent sign.
        return _checked(kind, unquote(self.path_values.get(name, "")), name)

    def header(self, name: str, kind: Any) -> Any:
        value = self.headers.get(name.lower())
        return None if value is None else _checked(kind, value, name)

    def query(self, shape: Any) -> Any:
        """A parameter with an empty value counts as left out."""
        values: dict[str, str] = {}
        for name, value in parse_qsl(self._event.get("rawQueryString", "")):
            if values.setdefault(name, value) != value:
                raise Invalid(name[:100], "is given more than once.", "aparece más de una vez.")
        try:
            return validator(shape).validate_json(to_json(values))
        except ValidationError as error:
            raise invalid_from(error, "query") from None

    def body(self, shape: Any) -> Any:
        text = self._event.get("body") or ""
        data = base64.b64decode(text) if self._event.get("isBase64Encoded") else text.encode(errors="surrogatepass")
        if len(data) > settings.MAX_REQUEST_BYTES:
            raise TooLarge("body", settings.MAX_REQUEST_BYTES)
        try:
            return validator(shape).validate_json(data.removeprefix(b"\xef\xbb\xbf") or b"{}", strict=True)
        except ValidationError as error:
            raise invalid_from(error) from None

    def require_json(self) -> None:
        if self.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            raise Invalid("Content-Type", "must be application/json.", "debe ser application/json.")


def _checked(kind: Any, value: str, name: str) -> Any:
    try:
        return validator(kind).validate_python(value)
    except ValidationError as error:
        raise invalid_from(error, name) from None
