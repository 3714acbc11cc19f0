"""The authorization code flow with PKCE, and refresh tokens, as far as the local issuer needs them."""

import base64
import hashlib
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlencode, urlsplit

from gatehouse.api.clock import SECOND, Clock

_CODE_MILLISECONDS = 60 * SECOND
_SESSION_MILLISECONDS = 7 * 24 * 3600 * SECOND


class FlowError(ValueError):
    """Its text is the OAuth `error_description`."""


def is_loopback(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    # A browser reads a backslash as a slash, and would go to whatever host stands before the "@".
    plain = parts.scheme in ("http", "https") and "@" not in parts.netloc
    return plain and parts.hostname in ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True, slots=True)
class Authorization:
    client_id: str
    redirect_uri: str
    challenge: str
    state: str

    @classmethod
    def asked_by(cls, query: Mapping[str, str]) -> Self:
        if query.get("response_type") != "code" or not query.get("client_id"):
            raise FlowError("Send response_type=code and a client_id.")
        if query.get("code_challenge_method") != "S256" or not query.get("code_challenge"):
            raise FlowError("Send a code_challenge with code_challenge_method=S256.")
        address = query.get("redirect_uri", "")
        if not (is_loopback(address) and address.isascii() and address.isprintable()) or "#" in address:
            raise FlowError("redirect_uri must be an address on this machine, without a fragment.")
        return cls(query["client_id"], address, query["code_challenge"], query.get("state", ""))


class Codes:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._open: dict[str, tuple[Authorization, str, int]] = {}

    def grant(self, asked: Authorization, subject: str) -> str:
        """The address to send the browser back to."""
        code = secrets.token_urlsafe(24)
        self._open[code] = (asked, subject, self._clock.now() + _CODE_MILLISECONDS)
        joint = "&" if "?" in asked.redirect_uri else "?"
        return asked.redirect_uri + joint + urlencode({"code": code, "state": asked.state})

    def redeem(self, form: Mapping[str, str]) -> str:
        """The subject who signed in. Any attempt uses the code up."""
        granted = self._open.pop(form.get("code", ""), None)
        if granted is None or granted[2] <= self._clock.now():
            raise FlowError("The code is unknown, used or expired.")
        asked, subject, _ = granted
        if (form.get("client_id"), form.get("redirect_uri")) != (asked.client_id, asked.redirect_uri):
            raise FlowError("client_id and redirect_uri must be those that the code was given to.")
        hashed = hashlib.sha256(form.get("code_verifier", "").encode()).digest()
        if base64.urlsafe_b64encode(hashed).rstrip(b"=").decode() != asked.challenge:
            raise FlowError("code_verifier does not match the code_challenge.")
        return subject


@dataclass(frozen=True, slots=True)
class _Session:
    subject: str
    client_id: str
    ends_at: int
    secret: str


class RefreshTokens:
    """A token names its session and works once. One that comes back was copied, and ends that session."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._sessions: dict[str, _Session] = {}

    def begin(self, subject: str, client_id: str) -> str:
        return self._next(secrets.token_urlsafe(12), subject, client_id, self._clock.now() + _SESSION_MILLISECONDS)

    def rotate(self, form: Mapping[str, str]) -> tuple[str, str]:
        """The subject, and the token that replaces this one."""
        name, _, secret = form.get("refresh_token", "").partition(".")
        session = self._sessions.pop(name, None)
        if session is None or session.secret != secret or session.ends_at <= self._clock.now():
            raise FlowError("The refresh token is unknown, used or expired.")
        if form.get("client_id") != session.client_id:
            raise FlowError("client_id must be the one that the refresh token was given to.")
        return session.subject, self._next(name, session.subject, session.client_id, session.ends_at)

    def _next(self, name: str, subject: str, client_id: str, ends_at: int) -> str:
        session = self._sessions[name] = _Session(subject, client_id, ends_at, secrets.token_urlsafe(24))
        return f"{name}.{session.secret}"
