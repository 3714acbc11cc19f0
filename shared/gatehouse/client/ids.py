"""An id may be given as a string, a whole number or a UUID. The stack knows it by its text."""

from typing import Any
from uuid import UUID

AnyId = str | int | UUID


def as_text(given: Any) -> Any:
    """Anything else is passed on as it is, to be refused by name."""
    if isinstance(given, UUID):
        return str(given)
    return str(int(given)) if isinstance(given, int) and not isinstance(given, bool) else given
