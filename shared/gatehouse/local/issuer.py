"""An OIDC issuer that signs a token for whoever asks. It exists only on the local stack."""

import json
from http import HTTPStatus
from typing import NamedTuple

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa
from jwt.algorithms import RSAAlgorithm

from gatehouse.clock import SECOND, Clock
from gatehouse.fields import UserId, validator
from gatehouse.local.emulator import Message, Receive, Send

AUDIENCE = "gatehouse"
_KEY_ID = "local"
_TOKEN_SECONDS = 12 * 3600


class Answer(NamedTuple):
    status: HTTPStatus
    body: bytes
    headers: dict[str, str]


def as_json(document: object, status: HTTPStatus = HTTPStatus.OK) -> Answer:
    return Answer(status, json.dumps(document).encode(), {"content-type": "application/json"})


def new_key() -> rsa.RSAPrivateKey:
    return rsa.generate_private_key(public_exponent=65537, key_size=2048)


class Issuer:
    def __init__(self, url: str, key: rsa.RSAPrivateKey, clock: Clock, audience: str = AUDIENCE) -> None:
        self.url = url
        self._key = key
        self._clock = clock
        self._audience = audience

    def token(self, subject: str) -> str:
        now = self._clock.now() // SECOND
        claims = {"iss": self.url, "aud": self._audience, "sub": subject, "iat": now, "exp": now + _TOKEN_SECONDS}
        return jwt.encode(claims, self._key, "RS256", {"kid": _KEY_ID})

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        body, more = b"", True
        while more:
            message = await receive()
            body, more = body + message.get("body", b""), message.get("more_body", False)
        answer = self._answer(scope["method"], scope["path"], body)
        headers = [(name.encode(), value.encode()) for name, value in answer.headers.items()]
        await send({"type": "http.response.start", "status": answer.status, "headers": headers})
        await send({"type": "http.response.body", "body": answer.body})

    def _answer(self, method: str, path: str, body: bytes) -> Answer:
        match method, path:
            case "GET", "/.well-known/openid-configuration":
                return as_json(self._metadata())
            case "GET", "/jwks":
                public = RSAAlgorithm.to_jwk(self._key.public_key(), as_dict=True)
                return as_json({"keys": [{**public, "kid": _KEY_ID, "use": "sig", "alg": "RS256"}]})
            case "POST", "/token":
                return self._issue(body)
        return as_json({"error": "not_found"}, HTTPStatus.NOT_FOUND)

    def _metadata(self) -> dict[str, object]:
        return {
            "issuer": self.url,
            "jwks_uri": f"{self.url}/jwks",
            "token_endpoint": f"{self.url}/token",
            "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": ["RS256"],
        }

    def _issue(self, body: bytes) -> Answer:
        try:
            subject = validator(UserId).validate_python(json.loads(body)["sub"])
        except (ValueError, KeyError, TypeError):
            error = {"error": "invalid_request", "error_description": 'Send {"sub": "<1 to 255 characters>"}.'}
            return as_json(error, HTTPStatus.BAD_REQUEST)
        return as_json({"access_token": self.token(subject), "token_type": "Bearer", "expires_in": _TOKEN_SECONDS})
