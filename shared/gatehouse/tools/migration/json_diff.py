"""How two JSON bodies differ, whatever their fields are."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Edit:
    """None stands for a field that is not there."""

    field: str
    before: object
    after: object


def edits(before: object, after: object, field: str = "") -> Iterator[Edit]:
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from edits(before.get(name), after.get(name), f"{field}.{name}" if field else name)
    elif before != after:
        yield Edit(field, before, after)
