"""A value as it is stored: in the oldest format that can hold it, so that releases can run side by side."""

from typing import Any, NamedTuple

from pydantic_core import to_json, to_jsonable_python

from gatehouse.api.marks import Noted, Since, marks_of

FIRST = 1


class Document(NamedTuple):
    json: bytes
    format: int = FIRST
    notes: dict[str, object] | None = None


def stored_form(value: object) -> Document:
    """A value whose contents, and not a field, are too new for older code says so in `least_format`."""
    if isinstance(value, Document):
        return value
    left_out, needed = _survey(value)
    noted = (name for name, mark in marks_of(type(value)).items() if isinstance(mark, Noted))
    notes = {name: getattr(value, name) for name in noted if getattr(value, name)}
    # Pydantic's own `exclude` goes through all that is left out of a list for each of its elements.
    return Document(to_json(_without(to_jsonable_python(value), left_out) if left_out else value), needed, notes)


def _without(plain: Any, left_out: dict[Any, Any]) -> Any:
    for place, within in left_out.items():
        if within is True:
            plain.pop(place, None)
        elif isinstance(plain, list) or place in plain:
            _without(plain[place], within)
    return plain


def _survey(value: object) -> tuple[dict[Any, Any], int]:
    """What to leave out of a value, by field and position, and the format that the rest needs."""
    left_out: dict[Any, Any] = {}
    needed = getattr(value, "least_format", FIRST)
    inner: list[tuple[object, object]] = list(enumerate(value)) if isinstance(value, list | tuple) else []
    # Only a map of marked values is looked into. Others, such as grants and payloads, can be large.
    if isinstance(value, dict) and marks_of(type(next(iter(value.values()), None))):
        inner = list(value.items())
    for name, mark in marks_of(type(value)).items():
        if mark is None:
            inner.append((name, getattr(value, name)))
        elif isinstance(mark, Since) and getattr(value, name):
            needed = max(needed, mark.format)
        else:
            left_out[name] = True
    for place, part in inner:
        within, needs = _survey(part)
        left_out |= {place: within} if within else {}
        needed = max(needed, needs)
    return left_out, needed
