"""`Annotated` marks for the fields that a stored value has gained since format 1. Unset, such a field is falsy.

Format 1 code builds some values with `cls(**values)`, so a key that it does not know is a crash there. A marked
field is never stored while it is unset.
"""

import dataclasses
from functools import cache
from typing import Any, NamedTuple, get_args, get_type_hints


class Since(NamedTuple):
    """The field changes what the value means. Set, it raises the item's format, and older code refuses the item."""

    format: int


class Noted:
    """The field is stored beside the document. Older code ignores it, and drops it when it rewrites the item."""


def marks_of(shape: Any) -> dict[str, Since | Noted | None]:
    """The fields of a dataclass or a model, each with its mark."""
    return _marks_of(shape)


@cache
def _marks_of(shape: Any) -> dict[str, Since | Noted | None]:
    if dataclasses.is_dataclass(shape):
        hints = get_type_hints(shape, include_extras=True)
        extras = {field.name: get_args(hints[field.name])[1:] for field in dataclasses.fields(shape)}
    else:
        extras = {name: field.metadata for name, field in getattr(shape, "model_fields", {}).items()}
    return {name: next((m for m in found if isinstance(m, Since | Noted)), None) for name, found in extras.items()}
