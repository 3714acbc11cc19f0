"""The console's one HTML page, which carries the sign-in settings and the Content-Security-Policy."""

import html
import json
from collections.abc import Mapping
from dataclasses import dataclass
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


def render(sign_in: SignIn) -> bytes:
    public = {name: getattr(sign_in, name) for name in ("issuer", "client_id", "audience", "scope")}
    template = Template((files.FOLDER.parent / "page.html").read_text(encoding="utf-8"))
    # Relative, so that the page also works where a custom domain maps the API under a path.
    return template.substitute(files=f"console/{files.edition()}", sign_in=html.escape(json.dumps(public))).encode()


def headers(sign_in: SignIn) -> dict[str, str]:
    addresses = (urlsplit(url) for url in (sign_in.issuer, sign_in.auth_origin))
    origins = dict.fromkeys(f"{url.scheme}://{url.netloc}" for url in addresses if url.netloc)
    policy = (
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        "img-src 'self'",
        " ".join(["connect-src 'self'", *origins]),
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
        # The address holds the authorization code for a moment.
        "Referrer-Policy": "no-referrer",
    }
