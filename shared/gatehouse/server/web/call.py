"""One HTTP request, as a handler sees it."""

import base64
import json
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from ipaddress import ip_address
from typing import Any, Generic, TypeVar, get_origin
from urllib.parse import parse_qsl, unquote

from pydantic_core import ValidationError, to_json

from gatehouse.api import bounds
from gatehouse.api.errors import Anonymous, Invalid, Language, TooLarge
from gatehouse.api.fields import AskedScopes, Id, IdempotencyKey, UserId, validator
from gatehouse.api.headers import (
    ADDRESS_HEADER,
    BROWSER_HEADER,
    OWNER_HEADER,
    RELAYED,
    SCOPES_HEADER,
    UNKNOWN,
    USER_HEADER,
)
from gatehouse.api.key_secrets import KEY_HEADER
from gatehouse.api.validation import invalid_from
from gatehouse.server.audit.actors import Caller
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.scopes import Placing
from gatehouse.server.etags import ANY, Precondition
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.item import digest

T = TypeVar("T")

_LONGEST_USER_AGENT = 256
_ETAG = re.compile(r'(W/)?"[^"]*"')
_BARE_ETAG = re.compile(r"[0-9A-Za-z]+")
_ONLY_PERCENT_ESCAPED = re.compile(r"([^%]|%25)*")
# The gateway joins repeated headers with a comma, so that too must be escaped.
_PERCENT_ENCODED = re.compile(r"([!-$&-+\--~]|%[0-9A-Fa-f]{2})*")
_IN_THE_QUERY = "-"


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
        # Headers for the reply, which show that those of the request were understood.
        self.echo: dict[str, str] = {}
        self.only_reads = False
        self.path_values: dict[str, str] = event.get("pathParameters") or {}
        # For the log.
        self.tenant = self.path_values.get("tenant")

    @cached_property
    def caller(self) -> Caller:
        """API Gateway has verified the token. Of its claims, only `sub` is used."""
        claims = self._context.get("authorizer", {}).get("jwt", {}).get("claims", {})
        if not validator(UserId).isinstance_python(claims.get("sub")):
            raise Anonymous
        origin = self.origin
        user, key = self.headers.get(USER_HEADER.lower()), self.header(KEY_HEADER, Id)
        if user is None and key is None:
            return Caller(claims["sub"], *origin, only_reads=self.only_reads)
        if claims["sub"] not in self.runtime.settings.backends:
            raise denials.backend_required()
        origin = self._passed_on(*origin)
        if user is None:
            return Caller(f"key:{key}", *origin, via=claims["sub"], key=key, vouched=True)
        if key is not None:
            raise Invalid(KEY_HEADER, f"cannot be sent with {USER_HEADER}.", f"no puede enviarse con {USER_HEADER}.")
        subject = _checked(UserId, _percent_decoded(user.removesuffix(RELAYED)), USER_HEADER)
        return Caller(
            subject, *origin, via=claims["sub"], only_reads=self.only_reads, vouched=not user.endswith(RELAYED)
        )

    @property
    def origin(self) -> tuple[str | None, str | None]:
        """The caller's address and user agent."""
        http = self._context.get("http", {})
        return http.get("sourceIp"), http.get("userAgent", "")[:_LONGEST_USER_AGENT] or None

    def act_once(self) -> str | None:
        """Names this request, if it has an Idempotency-Key. Another caller's or another body's is another request."""
        if key := self.header("Idempotency-Key", IdempotencyKey):
            sent = [self._event.get(part) for part in ("rawPath", "rawQueryString", "body")]
            request = json.dumps([key, self.caller.subject, self.caller.via, self.route_key, *sent])
            self.caller = replace(self.caller, once=digest(request.encode()))
        return self.caller.once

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

    @property
    def precondition(self) -> Precondition:
        return Precondition(self._etags("If-Match"), self._etags("If-None-Match"))

    def placing(self, from_any_service: bool = False) -> Placing | None:
        """Only the host knows where a record is, and whose. A browser could say anything."""
        scopes, owner = self.headers.get(SCOPES_HEADER.lower()), self.headers.get(OWNER_HEADER.lower())
        if scopes is None and owner is None:
            return None
        caller, known = self.caller, self.runtime.settings
        trusted = known.backends | known.services if from_any_service else known.backends
        if not (caller.vouched if caller.via else caller.subject in trusted):
            raise denials.backend_required()
        if owner not in (None, "true", "false"):
            raise Invalid(OWNER_HEADER, "must be `true` or `false`.", "debe ser `true` o `false`.")
        named = [] if scopes is None else [name.strip() for name in scopes.split(",")]
        try:
            validator(AskedScopes).validate_python(named)
        except ValidationError as error:
            raise invalid_from(error, SCOPES_HEADER, f"{SCOPES_HEADER}.") from None
        self.echo = {SCOPES_HEADER: ",".join(named)} if named else {}
        return Placing(tuple(dict.fromkeys(named)), owner == "true")

    def path(self, name: str, kind: Any) -> Any:
        return _checked(kind, self._user() if name == "user" else self.path_values.get(name, ""), name)

    def header(self, name: str, kind: Any) -> Any:
        value = self.headers.get(name.lower())
        return None if value is None else _checked(kind, value, name)

    def query(self, shape: Any) -> Any:
        """A parameter with an empty value counts as left out."""
        lists = {name for name, found in shape.model_fields.items() if get_origin(found.annotation) is list}
        # In a list it is refused, or a variable that was unset would ask about the root.
        values = {name: found if name in lists else _only(name, found) for name, found in self._query_values.items()}
        if "user" in self.path_values:
            values.pop("user", None)
        try:
            return validator(shape).validate_json(to_json({name: value for name, value in values.items() if value}))
        except ValidationError as error:
            raise invalid_from(error, "query") from None

    @property
    def parameters(self) -> dict[str, str]:
        return {name: _only(name, values) for name, values in self._query_values.items()}

    def data(self, most: int = bounds.MAX_REQUEST_BYTES) -> bytes:
        text = self._event.get("body") or ""
        data = base64.b64decode(text) if self._event.get("isBase64Encoded") else text.encode(errors="surrogatepass")
        if len(data) > most:
            raise TooLarge("body", most)
        if not self._is_utf_8(text, data):
            raise Invalid("body", "must be encoded as UTF-8.", "debe estar codificado en UTF-8.")
        return data.removeprefix(b"\xef\xbb\xbf") or b"{}"

    def body(self, shape: Any) -> Any:
        data = self.data(getattr(shape, "most_bytes", bounds.MAX_REQUEST_BYTES))
        try:
            sent = validator(shape).validate_json(data, strict=True)
        except ValidationError as error:
            raise invalid_from(error) from None
        _WITHOUT_REPEATS.decode(data.decode())
        return sent

    def require_json(self) -> None:
        if self.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            raise Invalid("Content-Type", "must be application/json.", "debe ser application/json.")

    @cached_property
    def _query_values(self) -> dict[str, list[str]]:
        try:
            pairs = parse_qsl(self._event.get("rawQueryString", ""), keep_blank_values=True, errors="strict")
        except UnicodeError:
            raise Invalid("query", "must be percent-encoded UTF-8.", "debe ser UTF-8 con escapes %.") from None
        values: dict[str, list[str]] = {}
        for name, value in pairs:
            values.setdefault(name, []).append(value)
        return values

    def _passed_on(self, ip: str | None, browser: str | None) -> tuple[str | None, str | None]:
        """A backend may say where its user is, for the audit trail."""
        theirs = self.headers.get(ADDRESS_HEADER.lower())
        try:
            if theirs is not None:
                ip = None if theirs == UNKNOWN else str(ip_address(theirs.partition("%")[0]))
        except ValueError:
            raise Invalid(ADDRESS_HEADER, "must be one IP address.", "debe ser una dirección IP.") from None
        browser = self.headers.get(BROWSER_HEADER.lower(), "")[:_LONGEST_USER_AGENT] or browser
        return ip, None if browser == UNKNOWN else browser

    def _user(self) -> str:
        """The gateway has decoded the path, perhaps leaving `%25`. An id that cannot be told for sure is refused."""
        given, asked = self.path_values.get("user", ""), None
        if "user" in self._query_values:
            asked = _only("user", self._query_values["user"])
        if given == _IN_THE_QUERY and asked is not None:
            return asked
        raw = self._event.get("rawPath", "").partition("/members/")[2].partition("/")[0]
        raw = raw if "%" in raw else given
        user = raw.replace("%25", "%") if _ONLY_PERCENT_ESCAPED.fullmatch(raw) else raw
        if given not in (raw, user) or asked not in (None, user):
            raise Invalid(
                "user",
                "is ambiguous. Put `-` in the path, and the id in the query: /members/-?user=ID.",
                "es ambiguo. Pon `-` en la ruta y el id en la consulta: /members/-?user=ID.",
            )
        return user

    def _etags(self, name: str) -> frozenset[str] | None:
        sent = self.headers.get(name.lower())
        if sent is None:
            return None
        # A shell easily eats the quotes. An empty header is refused, or an unset variable would lift the condition.
        tags = [f'"{tag}"' if _BARE_ETAG.fullmatch(tag) else tag for tag in map(str.strip, sent.split(","))]
        if not all(tag == ANY or _ETAG.fullmatch(tag) for tag in tags):
            raise Invalid(name, "must be an ETag that you read, or `*`.", "debe ser un ETag que hayas leído, o `*`.")
        return frozenset(tags)

    def _is_utf_8(self, text: str, data: bytes) -> bool:
        # The gateway puts U+FFFD for each byte that it cannot decode, which changes the body's length.
        if "\ufffd" in text and self.headers.get("content-length") != str(len(data)):
            return False
        try:
            data.decode()
        except UnicodeDecodeError:
            return False
        return True


def _percent_decoded(user: str) -> str:
    with suppress(UnicodeError):
        if _PERCENT_ENCODED.fullmatch(user):
            return unquote(user, errors="strict")
    raise Invalid(USER_HEADER, "must be one percent-encoded user id.", "debe ser un id de usuario con escapes %.")


def _only(name: str, values: list[str]) -> str:
    distinct = set(filter(None, values))
    if len(distinct) > 1:
        raise _repeated(name)
    return distinct.pop() if distinct else ""


def _repeated(name: str) -> Invalid:
    return Invalid(name[:100], "is given more than once.", "aparece más de una vez.")


def _refuse_repeats(pairs: list[tuple[str, object]]) -> None:
    """JSON parsers differ on which of two equal keys wins, so whoever checked the body may have read the other."""
    seen: set[str] = set()
    for name, _ in pairs:
        if name in seen:
            raise _repeated(name)
        seen.add(name)


_WITHOUT_REPEATS = json.JSONDecoder(object_pairs_hook=_refuse_repeats, parse_int=str)


def _checked(kind: Any, value: str, name: str) -> Any:
    try:
        return validator(kind).validate_python(value)
    except ValidationError as error:
        raise invalid_from(error, name) from None
