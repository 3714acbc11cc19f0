"""An OIDC issuer that signs a token for whoever asks. It exists only on the local stack."""

import base64
import json
from contextlib import suppress
from http import HTTPStatus
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote_plus

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa
from jwt.algorithms import RSAAlgorithm

from gatehouse.api.clock import SECOND, Clock
from gatehouse.api.errors import Language
from gatehouse.api.fields import UserId, validator
from gatehouse.tools.local import sign_in_page
from gatehouse.tools.local.emulator import Message, Receive, Send
from gatehouse.tools.local.oauth_flows import Authorization, Codes, FlowError, RefreshTokens, is_loopback

AUDIENCE = "gatehouse"
_KEY_ID = "local"
_TOKEN_SECONDS = 12 * 3600


class Answer(NamedTuple):
    status: HTTPStatus
    body: bytes
    headers: dict[str, str]


def as_json(document: object, status: HTTPStatus = HTTPStatus.OK) -> Answer:
    return Answer(status, json.dumps(document).encode(), {"content-type": "application/json"})


def _refusal(error: str, description: object) -> Answer:
    return as_json({"error": error, "error_description": str(description)}, HTTPStatus.BAD_REQUEST)


def _fields(encoded: bytes) -> dict[str, str]:
    return dict(parse_qsl(encoded.decode(errors="replace")))


def new_key() -> rsa.RSAPrivateKey:
    return rsa.generate_private_key(public_exponent=65537, key_size=2048)


class Issuer:
    def __init__(self, url: str, key: rsa.RSAPrivateKey, clock: Clock, audience: str = AUDIENCE) -> None:
        self.url = url
        self._key = key
        self._clock = clock
        self._audience = audience
        self._codes = Codes(clock)
        self._refresh_tokens = RefreshTokens(clock)

    def token(self, subject: str) -> str:
        now = self._clock.now() // SECOND
        claims = {"iss": self.url, "aud": self._audience, "sub": subject, "iat": now, "exp": now + _TOKEN_SECONDS}
        return jwt.encode(claims, self._key, "RS256", {"kid": _KEY_ID})

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        body, more = b"", True
        while more:
            message = await receive()
            body, more = body + message.get("body", b""), message.get("more_body", False)
        sent, query = dict(scope["headers"]), _fields(scope["query_string"])
        answer = self._answer(scope["method"], scope["path"], query, body, sent.get(b"authorization", b""))
        headers = [(name.encode(), value.encode()) for name, value in answer.headers.items()]
        # A page at localhost is of another origin than the issuer. A page from elsewhere must not read a token.
        origin = sent.get(b"origin", b"")
        if is_loopback(origin.decode(errors="replace")):
            headers.append((b"access-control-allow-origin", origin))
        await send({"type": "http.response.start", "status": answer.status, "headers": headers})
        await send({"type": "http.response.body", "body": answer.body})

    def _answer(self, method: str, path: str, query: dict[str, str], body: bytes, authorization: bytes) -> Answer:
        form = _fields(body)
        match method, path:
            case "GET", "/.well-known/openid-configuration":
                return as_json(self._metadata())
            case "GET", "/jwks":
                public = RSAAlgorithm.to_jwk(self._key.public_key(), as_dict=True)
                return as_json({"keys": [{**public, "kid": _KEY_ID, "use": "sig", "alg": "RS256"}]})
            case "GET" | "POST", "/authorize":
                return self._authorize(query, form if method == "POST" else None)
            case "POST", "/token" if form.get("grant_type") == "authorization_code":
                return self._exchange(form)
            case "POST", "/token" if form.get("grant_type") == "refresh_token":
                return self._refresh(form)
            case "POST", "/token" if form.get("grant_type") == "client_credentials":
                return self._for_client(form, authorization)
            case "POST", "/token":
                return self._issue(body)
        return as_json({"error": "not_found"}, HTTPStatus.NOT_FOUND)

    def _metadata(self) -> dict[str, object]:
        return {
            "issuer": self.url,
            "jwks_uri": f"{self.url}/jwks",
            "authorization_endpoint": f"{self.url}/authorize",
            "token_endpoint": f"{self.url}/token",
            "response_types_supported": ["code"],
            "grant_types_supported": ["authorization_code", "refresh_token", "client_credentials"],
            "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post", "none"],
            "code_challenge_methods_supported": ["S256"],
            "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": ["RS256"],
        }

    def _authorize(self, query: dict[str, str], chosen: dict[str, str] | None) -> Answer:
        try:
            asked = Authorization.asked_by(query)
        except FlowError as flaw:
            return _refusal("invalid_request", flaw)
        if chosen is None:
            language = Language.SPANISH if query.get("ui_locales", "").startswith("es") else Language.ENGLISH
            return Answer(HTTPStatus.OK, sign_in_page.render(language), sign_in_page.HEADERS)
        if not validator(UserId).isinstance_python(chosen.get("sub")):
            return _refusal("invalid_request", "A subject has 1 to 255 printable characters.")
        return Answer(HTTPStatus.SEE_OTHER, b"", {"location": self._codes.grant(asked, chosen["sub"])})

    def _exchange(self, form: dict[str, str]) -> Answer:
        try:
            subject = self._codes.redeem(form)
        except FlowError as flaw:
            return _refusal("invalid_grant", flaw)
        return self._bearer(subject, refresh_token=self._refresh_tokens.begin(subject, form["client_id"]))

    def _refresh(self, form: dict[str, str]) -> Answer:
        try:
            subject, successor = self._refresh_tokens.rotate(form)
        except FlowError as flaw:
            return _refusal("invalid_grant", flaw)
        return self._bearer(subject, refresh_token=successor)

    def _for_client(self, form: dict[str, str], authorization: bytes) -> Answer:
        """The client's id becomes the subject. Any secret will do."""
        client = form.get("client_id")
        scheme, _, credentials = authorization.partition(b" ")
        if scheme.lower() == b"basic":
            with suppress(ValueError):
                client = unquote_plus(base64.b64decode(credentials).decode().partition(":")[0])
        if client is None or not validator(UserId).isinstance_python(client):
            return _refusal("invalid_client", "Send a client_id of 1 to 255 printable characters.")
        return self._bearer(client)

    def _issue(self, body: bytes) -> Answer:
        try:
            subject = validator(UserId).validate_python(json.loads(body)["sub"])
        except (ValueError, KeyError, TypeError):
            return _refusal("invalid_request", 'Send {"sub": "<1 to 255 characters>"}.')
        return self._bearer(subject)

    def _bearer(self, subject: str, **more: str) -> Answer:
        return as_json(
            {"access_token": self.token(subject), "token_type": "Bearer", "expires_in": _TOKEN_SECONDS, **more}
        )
