"""Reading a reply, which may come from a later release with values and fields that this one does not know."""

import json
from contextlib import suppress
from functools import cache
from typing import Any

import pydantic
from pydantic_core import ValidationError

from gatehouse.api.choices import accepting_unknown


def parse(shape: Any, body: bytes) -> Any:
    """Raises ValidationError if it is not of that shape."""
    # Strictly first, or a field that may be of two enums would take every value for an unknown one of the first.
    with suppress(ValidationError):
        return _adapter(shape).validate_json(body)
    with accepting_unknown():
        try:
            return _adapter(shape).validate_json(body)
        except ValidationError as error:
            # A model that also serves as a request refuses unknown fields.
            unknown = [flaw["loc"] for flaw in error.errors() if flaw["type"] == "extra_forbidden"]
            if len(unknown) < error.error_count():
                raise
        document = json.loads(body)
        for *path, name in unknown:
            holder = document
            for step in path:
                holder = holder[step]
            del holder[name]
        return _adapter(shape).validate_json(json.dumps(document))


def problem_in(body: bytes) -> dict[str, Any] | None:
    """The problem document, if that is what the body is."""
    try:
        document = dict(json.loads(body))
    except (ValueError, TypeError):
        return None
    return document if all(isinstance(document.get(name), str) for name in ("code", "detail", "request_id")) else None


@cache
def _adapter(shape: Any) -> "pydantic.TypeAdapter[Any]":
    return pydantic.TypeAdapter(shape)
