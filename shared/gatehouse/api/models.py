"""Bases and shared field types of the pydantic models."""

import json
import re
from datetime import datetime
from typing import Annotated, Any, ClassVar, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, JsonValue, WithJsonSchema
from pydantic_core import CoreSchema, PydanticCustomError, core_schema

from gatehouse.api import bounds
from gatehouse.api.clock import LAST_INSTANT, SECOND, from_datetime, rfc3339
from gatehouse.api.errors import Invalid
from gatehouse.api.fields import GrantedAction, Id, ResourceId, Rule, printable

T = TypeVar("T")

_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)", re.ASCII)


class Input(BaseModel):
    """What a caller sends: unknown fields are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Put(Input):
    """Creates or replaces a thing. A field that is left out keeps its value, so an older caller erases nothing."""

    # The fields that go back to their defaults instead, as they did when they were released.
    reset_if_left_out: ClassVar[tuple[str, ...]] = ()

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if name in {*self.model_fields_set, *self.reset_if_left_out}}


class Patch(Input):
    """Changes only the fields that are sent."""

    # The fields that null clears.
    clearable: ClassVar[tuple[str, ...]] = ()

    def given(self) -> dict[str, Any]:
        sent = {name: value for name, value in self if name in self.model_fields_set}
        for name, value in sent.items():
            if value is None and name not in self.clearable:
                raise Invalid(name, "must not be null. Leave it out to keep it.", "no puede ser null. Omítelo.")
        return sent


class Value(BaseModel):
    """What Gatehouse stores or answers."""

    # Never `defer_build`: `to_json` fails on a model that the process has only met inside another.
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)


def _instant(text: str) -> int:
    try:
        instant = from_datetime(datetime.fromisoformat(text.upper())) if _RFC_3339.fullmatch(text.upper()) else -1
    except ValueError:
        instant = -1
    if not 0 <= instant <= LAST_INSTANT:
        raise PydanticCustomError("instant", "not an RFC 3339 time")
    return instant


def _instant_or_seconds(value: object) -> int:
    if isinstance(value, str):
        return _instant(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value * SECOND <= LAST_INSTANT:
        raise PydanticCustomError("unix_time", "not a time")
    return round(value * SECOND)


def _in_milliseconds(from_json: CoreSchema) -> Rule:
    """Milliseconds in Python, and RFC 3339 when written as JSON."""
    return Rule(
        core_schema.json_or_python_schema(
            json_schema=from_json,
            python_schema=core_schema.int_schema(strict=True),
            serialization=core_schema.plain_serializer_function_ser_schema(rfc3339, when_used="json"),
        )
    )


def _plain_json(value: JsonValue) -> JsonValue:
    if _depth(value) > bounds.MAX_PAYLOAD_DEPTH:
        raise PydanticCustomError("too_deep", "nested too deeply", {"max_depth": bounds.MAX_PAYLOAD_DEPTH})
    try:
        json.dumps(value, allow_nan=False)
    except ValueError:
        raise PydanticCustomError("finite_number", "not a finite number") from None
    return value


def _depth(value: JsonValue) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0


_DATE_TIME = {"type": "string", "format": "date-time"}

Timestamp = Annotated[
    int,
    _in_milliseconds(core_schema.no_info_after_validator_function(_instant, core_schema.str_schema())),
    WithJsonSchema(_DATE_TIME),
]
# Billing systems count in Unix seconds.
BillingTime = Annotated[
    int,
    _in_milliseconds(core_schema.no_info_plain_validator_function(_instant_or_seconds)),
    WithJsonSchema({"anyOf": [_DATE_TIME, {"type": "number", "minimum": 0, "maximum": LAST_INSTANT // SECOND}]}),
]
Json = Annotated[JsonValue, AfterValidator(_plain_json), WithJsonSchema({})]
JsonObject = Annotated[
    dict[str, JsonValue], AfterValidator(_plain_json), WithJsonSchema({"type": "object", "additionalProperties": True})
]
Actions = Annotated[list[Id], Field(max_length=bounds.MAX_ACTIONS)]
ActionsByResource = Annotated[dict[ResourceId, Actions], Field(max_length=bounds.MAX_RESOURCES)]
GrantedActions = Annotated[list[GrantedAction], Field(max_length=bounds.MAX_ACTIONS)]
GrantsInput = Annotated[dict[ResourceId, GrantedActions], Field(max_length=bounds.MAX_RESOURCES)]


class PageQuery(Input):
    limit: Annotated[int, Field(ge=1, le=bounds.MAX_PAGE)] = bounds.DEFAULT_PAGE
    cursor: Annotated[str, printable(8 * bounds.KB)] | None = None


class Page(Value, Generic[T]):
    items: list[T]
    next_cursor: str | None
