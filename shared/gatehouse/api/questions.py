"""Whom a question is about, a check as the SDK holds it, and a filter's answer, whichever side decides."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from typing_extensions import TypedDict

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


class FilterReply(TypedDict):
    """The scopes in which the user may act on any record, and on their own. `tenant` is the records with no scope."""

    any: list[str]
    own: list[str]


class AskedCheck(NamedTuple):
    user: Asker
    action: str
    resource: str
    scopes: tuple[str, ...] = ()
    owners: tuple[str, ...] = ()


Questions = Sequence[AskedCheck]
