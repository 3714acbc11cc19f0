"""The console's one HTML page, which carries the sign-in settings, or a host's, and the Content-Security-Policy."""

import html
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from string import Template
from typing import Self
from urllib.parse import urlsplit

from gatehouse.server.console import files


@dataclass(frozen=True, slots=True)
class SignIn:
    issuer: str
    client_id: str
    audience: str
    scope: str
    auth_origin: str

    @classmethod
    def from_environment(cls, env: Mapping[str, str]) -> Self:
        return cls(
            issuer=env.get("JWT_ISSUER", ""),
            client_id=env.get("CONSOLE_CLIENT_ID", ""),
            audience=env.get("JWT_AUDIENCE", "").split(",")[0].strip(),
            scope=env.get("CONSOLE_SCOPE") or "openid",
            auth_origin=env.get("CONSOLE_AUTH_ORIGIN", ""),
        )


@dataclass(frozen=True, slots=True)
class Embedding:
    """What static/embedding.js is told, where a host serves the page."""

    name: str | None
    logo: str | None
    colors: dict[str, str] | None
    screens: list[str]
    edit_scopes: bool
    back_url: str
    billing_url: str | None
    sign_in_url: str
    invitation_url: str | None
    checks_email: bool
    sends_mail: bool
    stack_url: str | None


def render(sign_in: SignIn) -> bytes:
    public = {name: getattr(sign_in, name) for name in ("issuer", "client_id", "audience", "scope")}
    return _filled("gatehouse-sign-in", public, "Gatehouse", f"{_files()}/logo.svg")


def headers(sign_in: SignIn) -> dict[str, str]:
    return _headers(connects=_own_and(sign_in.issuer, sign_in.auth_origin), images=_own_and())


def embedded(settings: Embedding) -> files.File:
    body = _filled("gatehouse-embedding", asdict(settings), settings.name or "…", settings.logo)
    return files.File(body, _headers(connects=_own_and(), images=_own_and(settings.logo or "")))


def _filled(kind: str, settings: Mapping[str, object], name: str, logo: str | None) -> bytes:
    values = {"kind": kind, "settings": json.dumps(settings), "name": name, "icon": logo or "/favicon.ico"}
    safe = {key: html.escape(value) for key, value in values.items()}
    image = f'<img src="{safe["icon"]}" alt="{safe["name"]}" height="48">' if logo else ""
    template = Template((files.FOLDER.parent / "page.html").read_text(encoding="utf-8"))
    return template.substitute(safe, files=_files(), logo=image).encode()


def _files() -> str:
    # Relative, so that the page also works under a host's prefix, or where a custom domain maps the API under a path.
    return f"console/{files.edition()}"


def _own_and(*urls: str) -> str:
    origins = (f"{url.scheme}://{url.netloc}" for url in map(urlsplit, urls) if url.netloc)
    return " ".join(["'self'", *dict.fromkeys(origins)])


def _headers(connects: str, images: str) -> dict[str, str]:
    policy = (
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        f"img-src {images}",
        f"connect-src {connects}",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
        # With no policy allowed, the browser refuses to turn any string into markup.
        "require-trusted-types-for 'script'",
        "trusted-types 'none'",
    )
    return {
        "Content-Type": "text/html; charset=utf-8",
        "Content-Security-Policy": "; ".join(policy),
        # It still holds if a proxy, or a host's middleware, replaces the policy.
        "X-Frame-Options": "DENY",
        # The address holds the authorization code for a moment.
        "Referrer-Policy": "no-referrer",
    }
