"""The static files. A request only ever picks from this table, and never names a path on disk.

The SDK serves them too, from its light distribution, so this folder needs nothing else of the server.
"""

import hashlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gatehouse.api.errors import Missing
from gatehouse.server.console.bundle import joined

FOLDER = Path(__file__).parent / "static"

_WIDGET = "lock.js"
_TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}


class File(NamedTuple):
    body: bytes
    headers: dict[str, str]


def find(path: str) -> File:
    """The widget has one lasting address."""
    if path == _WIDGET:
        return _file(path, {"Cache-Control": "public, no-cache", "Access-Control-Allow-Origin": "*"})
    return of_edition(path)


def of_edition(path: str) -> File:
    """The console's files are under their edition, and are cached for good."""
    asked, _, name = path.partition("/")
    if asked != edition() or name not in _contents():
        raise Missing("The console has no such file. Reload the page.", "La consola no tiene ese archivo. Recárgala.")
    return _file(name, {"Cache-Control": "public, max-age=31536000, immutable"})


@cache
def edition() -> str:
    """Changes whenever a file does, so a browser never mixes the modules of two deployments."""
    whole = b"\0".join(name.encode() + b"\0" + body for name, body in _contents().items())
    return hashlib.sha256(whole).hexdigest()[:12]


def _file(name: str, headers: dict[str, str]) -> File:
    return File(_contents()[name], {"Content-Type": _TYPES[Path(name).suffix], "Vary": "Origin", **headers})


@cache
def _contents() -> dict[str, bytes]:
    paths = sorted(path for path in FOLDER.rglob("*") if path.suffix in _TYPES)
    sources = {path.relative_to(FOLDER).as_posix(): path.read_bytes() for path in paths}
    return sources | {_WIDGET: joined(_WIDGET, sources)}
