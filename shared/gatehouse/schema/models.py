"""Bases and shared field types of the pydantic models."""

import json
import re
from datetime import datetime
from typing import Annotated, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, JsonValue, WithJsonSchema
from pydantic_core import PydanticCustomError, core_schema

from gatehouse import settings
from gatehouse.clock import LAST_INSTANT, from_datetime, rfc3339
from gatehouse.schema.fields import Id, ResourceId, Rule, printable

T = TypeVar("T")

_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)", re.ASCII)


class Input(BaseModel):
    """What a caller sends: unknown fields are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=False)


class Value(BaseModel):
    """What Gatehouse stores or answers."""

    model_config = ConfigDict(frozen=True, defer_build=True, json_schema_serialization_defaults_required=True)


def _instant(text: str) -> int:
    try:
        instant = from_datetime(datetime.fromisoformat(text.upper())) if _RFC_3339.fullmatch(text.upper()) else -1
    except ValueError:
        instant = -1
    if not 0 <= instant <= LAST_INSTANT:
        raise PydanticCustomError("instant", "not an RFC 3339 time")
    return instant


def _plain_json(value: JsonValue) -> JsonValue:
    if _depth(value) > settings.MAX_PAYLOAD_DEPTH:
        raise PydanticCustomError("too_deep", "nested too deeply", {"max_depth": settings.MAX_PAYLOAD_DEPTH})
    try:
        json.dumps(value, allow_nan=False)
    except ValueError:
        raise PydanticCustomError("finite_number", "not a finite number") from None
    return value


def _depth(value: JsonValue) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0


_FROM_TEXT = core_schema.no_info_after_validator_function(_instant, core_schema.str_schema())

# Milliseconds in Python, RFC 3339 in JSON.
Timestamp = Annotated[
    int,
    Rule(
        core_schema.json_or_python_schema(
            json_schema=_FROM_TEXT,
            python_schema=core_schema.int_schema(strict=True),
            serialization=core_schema.plain_serializer_function_ser_schema(rfc3339, when_used="json"),
        )
    ),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]
Json = Annotated[JsonValue, AfterValidator(_plain_json), WithJsonSchema({})]
JsonObject = Annotated[dict[str, JsonValue], AfterValidator(_plain_json), WithJsonSchema({"type": "object"})]
Actions = Annotated[list[Id], Field(max_length=settings.MAX_ACTIONS)]
GrantsInput = Annotated[dict[ResourceId, Actions], Field(max_length=settings.MAX_RESOURCES)]


class PageQuery(Input):
    limit: Annotated[int, Field(ge=1, le=settings.MAX_PAGE)] = settings.DEFAULT_PAGE
    cursor: Annotated[str, printable(8 * settings.KB)] | None = None


class Page(Value, Generic[T]):
    items: list[T]
    next_cursor: str | None
