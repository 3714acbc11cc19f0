"""Joins the widget's modules into one, which a host can copy and which cannot be half of one deployment.

They share one scope then. So they import only by name, without `as`, and no two declare the same name.
"""

import posixpath
import re
from collections.abc import Mapping

_IMPORT = re.compile(rb'^import \{[^}]*\} from "([^"]+)";\r?\n', re.MULTILINE)
_EXPORT = re.compile(rb"^export ", re.MULTILINE)


def joined(entry: str, sources: Mapping[str, bytes]) -> bytes:
    """Each module follows those that it imports. Only the entry's exports remain."""
    parts: dict[str, bytes] = {}

    def add(name: str) -> None:
        for address in _IMPORT.findall(sources[name]):
            add(posixpath.normpath(posixpath.join(posixpath.dirname(name), address.decode())))
        body = _IMPORT.sub(b"", sources[name])
        parts.setdefault(name, body if name == entry else _EXPORT.sub(b"", body))

    add(entry)
    return b"\n".join(parts.values())
