"""Which resource a page's address belongs to."""

import re
from collections import defaultdict
from collections.abc import Mapping
from urllib.parse import unquote

_PLACEHOLDER = re.compile(r"\{[^{}]+\}")
_NOT_A_VALUE = ("", ".", "..")

# None stands for a placeholder.
_Pattern = tuple[str | None, ...]


class PageRoutes:
    """An exact match wins. Otherwise a query, a fragment and a final slash are dropped, and `{name}` is any segment."""

    def __init__(self, exact: Mapping[str, str]) -> None:
        self.exact = exact
        self._by_length: defaultdict[int, list[tuple[_Pattern, str]]] = defaultdict(list)
        # A route with a query or a fragment of its own is matched only exactly.
        plain = ((_pattern(route), resource) for route, resource in exact.items() if route == _path(route))
        # From the left, a literal segment comes before a placeholder.
        for pattern, resource in sorted(plain, key=lambda entry: [part is None for part in entry[0]]):
            self._by_length[len(pattern)].append((pattern, resource))

    def find(self, address: str) -> str | None:
        if address in self.exact:
            return self.exact[address]
        segments = [unquote(segment) for segment in _segments(_path(address))]
        for pattern, resource in self._by_length.get(len(segments), ()):
            if all(map(_fits, pattern, segments)):
                return resource
        return None


def _path(address: str) -> str:
    return address.partition("#")[0].partition("?")[0]


def _segments(path: str) -> list[str]:
    return path.removesuffix("/").split("/") if path else []


def _pattern(route: str) -> _Pattern:
    return tuple(None if _PLACEHOLDER.fullmatch(segment) else unquote(segment) for segment in _segments(route))


def _fits(part: str | None, segment: str) -> bool:
    return segment not in _NOT_A_VALUE if part is None else part == segment
