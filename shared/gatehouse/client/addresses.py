"""Where a token or a secret may be sent."""

import httpx

LOOPBACK = {"127.0.0.1", "localhost", "::1"}


def checked(url: str, name: str, any_scheme: bool = False) -> httpx.URL:
    try:
        address = httpx.URL(url.strip())
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host or address.userinfo or address.query:
        raise ValueError(f"{name} must be an address alone, such as https://api.example.com.")
    if address.scheme == "http" and address.host not in LOOPBACK and not any_scheme:
        raise ValueError(f"{name} must start with https://, or the token would travel in the clear.")
    return address
