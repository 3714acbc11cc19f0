"""A value as it is stored: in the oldest format that can hold it, so that releases can run side by side."""

import dataclasses
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

from pydantic_core import to_json

from gatehouse.schema.marks import Noted, Since

FIRST = 1


class Document(NamedTuple):
    json: bytes
    format: int = FIRST
    notes: dict[str, object] | None = None


def stored_form(value: object) -> Document:
    """A value whose contents, and not a field, are too new for older code says so in `least_format`."""
    if isinstance(value, Document):
        return value
    marks = _marks(type(value))  # type: ignore[arg-type]
    given = {name: mark for name, mark in marks.items() if getattr(value, name)}
    needed = {name: mark.format for name, mark in given.items() if isinstance(mark, Since)}
    return Document(
        to_json(value, exclude=marks.keys() - needed.keys() or None),
        max([getattr(value, "least_format", FIRST), *needed.values()]),
        {name: getattr(value, name) for name in given.keys() - needed.keys()},
    )


@cache
def _marks(shape: Any) -> dict[str, Since | Noted]:
    if dataclasses.is_dataclass(shape):
        hints = get_type_hints(shape, include_extras=True)
        extras = {name: get_args(hint)[1:] for name, hint in hints.items() if get_origin(hint)}
    else:
        extras = {name: field.metadata for name, field in getattr(shape, "model_fields", {}).items()}
    return {name: mark for name, found in extras.items() for mark in found if isinstance(mark, Since | Noted)}
