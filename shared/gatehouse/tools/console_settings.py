"""What the console's page tells anyone about signing in to its stack."""

import html
import json
import re

import httpx

from gatehouse.client.errors import NoAnswer

_SETTINGS = re.compile(r'<meta name="gatehouse-sign-in" content="([^"]*)"')


def sign_in_settings(http: httpx.Client, url: str) -> dict[str, str]:
    try:
        found = _SETTINGS.search(http.get(f"{url}/console").text)
        settings = dict(json.loads(html.unescape(found[1] if found else "")))
    except httpx.RequestError as error:
        raise NoAnswer(f"No answer from {url} ({str(error) or type(error).__name__}). Check the address.") from None
    except (ValueError, TypeError):
        raise NoAnswer(f"{url} does not serve Gatehouse's console. Check the address.") from None
    return {name: str(settings[name]) for name in ("issuer", "client_id", "audience", "scope") if settings.get(name)}
