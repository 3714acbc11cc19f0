"""Whom a question is about, and a check as the SDK holds it, whichever side then decides."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gatehouse.api.enums import KeyKind


@dataclass(frozen=True)
class KeyRef:
    """An API key, in the place of a user."""

    id: str


@dataclass(frozen=True)
class VerifiedKey(KeyRef):
    tenant: str
    kind: KeyKind
    # The member whose personal key it is.
    user: str | None


# Whom a question is about.
Asker = str | KeyRef


class AskedCheck(NamedTuple):
    user: Asker
    action: str
    resource: str
    scopes: tuple[str, ...] = ()
    owners: tuple[str, ...] = ()


Questions = Sequence[AskedCheck]
