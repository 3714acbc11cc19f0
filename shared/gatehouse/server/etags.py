"""ETags, and the conditions by which a write says what its sender knew."""

import hashlib
from dataclasses import dataclass

from pydantic_core import to_json

from gatehouse.api.errors import Stale

ANY = "*"


def etag(stamp: int, contents: object) -> str:
    """The stamp tells two states with the same contents apart, so that a repeated write cannot undo a later one."""
    return f'"{hashlib.sha256(to_json([stamp, contents])).hexdigest()[:20]}"'


@dataclass(frozen=True, slots=True)
class Precondition:
    """A request's If-Match and If-None-Match. None stands for a header that was not sent."""

    match: frozenset[str] | None = None
    none_match: frozenset[str] | None = None

    def require(self, current: str | None) -> None:
        """`current` is the thing's ETag, or None if there is no such thing."""
        if current is None:
            if self.match is not None:
                raise Stale(
                    "It has been deleted since you read it. Nothing was changed.",
                    "Se ha eliminado desde que lo leíste. No se ha cambiado nada.",
                )
        elif self.match is not None and self.match.isdisjoint((current, ANY)):
            raise Stale(
                "It has changed since you read it. Read it again and reapply your edits.",
                "Ha cambiado desde que lo leíste. Vuelve a leerlo y aplica de nuevo tus cambios.",
            )
        elif self.none_match and not self.none_match.isdisjoint((current, f"W/{current}", ANY)):
            raise Stale(
                "It exists already. Read it, and change that instead.", "Ya existe. Léelo y modifica el existente."
            )


UNCONDITIONAL = Precondition()
