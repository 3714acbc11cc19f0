"""What a caller says of a record: its scopes and its owners."""

from collections.abc import Iterable, Sequence
from typing import Any

from pydantic_core import ValidationError

from gatehouse.api.fields import AskedOwners, AskedScopes, validator
from gatehouse.api.validation import invalid_from
from gatehouse.client.errors import NoAnswer, invalid, raised_here
from gatehouse.client.ids import AnyId, as_text


def scope_ids(scopes: Iterable[str]) -> tuple[str, ...]:
    return _checked("scopes", AskedScopes, list(_items("scopes", scopes)))


def owner_ids(owners: Iterable[AnyId | None]) -> tuple[str, ...]:
    """A column that is not set owns nothing."""
    return _checked("owners", AskedOwners, [as_text(one) for one in _items("owners", owners) if one not in (None, "")])


def as_resource(resource: str, scopes: Sequence[str], owners: Sequence[str]) -> dict[str, object]:
    """In AuthZEN's words."""
    said = {"properties": {"scope_ids": scopes, "owner_ids": owners}} if scopes or owners else {}
    return {"type": resource, "id": "-", **said}


def require_heard(url: str, scopes: Sequence[str], heard: object) -> None:
    """An older release ignores the scopes, and answers about the whole tenant."""
    if scopes and heard != list(scopes):
        raise NoAnswer(f"{url} did not show that it understood the scopes. Upgrade the stack.")


def _items(name: str, given: Iterable[Any]) -> Iterable[Any]:
    """One id would be taken for its letters."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise invalid(name, "must be a list.")
    return given


def _checked(name: str, kind: Any, values: list[Any]) -> tuple[str, ...]:
    try:
        return tuple(validator(kind).validate_python(values))
    except ValidationError as error:
        raise raised_here(invalid_from(error, name, f"{name}.")) from None
