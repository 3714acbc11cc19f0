"""A check as the SDK holds it, whichever side then decides."""

from collections.abc import Sequence
from typing import NamedTuple


class AskedCheck(NamedTuple):
    user: str
    action: str
    resource: str
    scopes: tuple[str, ...] = ()
    owners: tuple[str, ...] = ()


Questions = Sequence[AskedCheck]
