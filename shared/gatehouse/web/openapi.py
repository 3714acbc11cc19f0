"""The OpenAPI document, generated from the routes and their models."""

import re
from collections.abc import Mapping
from http import HTTPStatus
from importlib.metadata import version
from typing import Any, get_args, get_origin

from pydantic import ConfigDict, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode

from gatehouse.access.admission import Audience
from gatehouse.access.resolver import Reason
from gatehouse.locks.rules import Cause
from gatehouse.locks.wire import LockReply, Overrider
from gatehouse.runs.values import GateDecision
from gatehouse.schema.fields import Id, Instant, UserId
from gatehouse.schema.models import Value
from gatehouse.web.api import Api, Callers, Route
from gatehouse.web.call import Reply

Schema = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_ANY_USER = "With `-` in the path, the user's id. Unlike a path, this carries any id."


class ProblemDocument(Value):
    """RFC 9457. `detail` follows Accept-Language (en, es); `code` is stable."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    type: str
    title: str
    status: int
    code: str
    detail: str
    request_id: str
    field: str | None = None
    lock: LockReply | None = None
    cause: Cause | None = None
    overrider: Overrider | None = None
    reason: Reason | None = None
    retried_by: str | None = None
    limit: str | None = None
    used: int | None = None
    max: int | None = None
    resets_at: Instant | None = None
    decision: GateDecision | None = None


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False


class _Schemas:
    """Hands out empty schemas, and fills them all at the end so that they share their definitions."""

    def __init__(self) -> None:
        self._wanted: list[tuple[Schema, JsonSchemaMode, Any]] = []

    def of(self, shape: Any, mode: JsonSchemaMode) -> Schema:
        self._wanted.append(({}, mode, shape))
        return self._wanted[-1][0]

    def fill(self) -> Schema:
        inputs = [(number, mode, TypeAdapter(shape)) for number, (_, mode, shape) in enumerate(self._wanted)]
        found, shared = TypeAdapter.json_schemas(inputs, ref_template=_SCHEMAS + "{model}", schema_generator=_Untitled)
        for number, (schema, mode, _) in enumerate(self._wanted):
            schema.update(found[number, mode])
        definitions: Schema = shared["$defs"]
        return definitions


def document(apis: Mapping[str, Api]) -> Schema:
    schemas = _Schemas()
    paths: dict[str, Schema] = {}
    for function, api in apis.items():
        for route in api.routes.values():
            method, path = route.key.split()
            paths.setdefault(path.replace("+}", "}"), {})[method.lower()] = _operation(function, route, schemas)
    problem = {
        "description": "A problem. The gateway's own 401 is plain JSON with a `message`.",
        "content": {"application/problem+json": {"schema": schemas.of(ProblemDocument, "serialization")}},
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "Gatehouse", "version": version("gatehouse")},
        "security": [{"jwt": []}],
        "paths": dict(sorted(paths.items())),
        "components": {
            "securitySchemes": {"jwt": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}},
            "responses": {"Problem": problem},
            "schemas": schemas.fill(),
        },
    }


def _operation(function: str, route: Route, schemas: _Schemas) -> Schema:
    summary, _, description = (route.handler.__doc__ or "").partition("\n")
    who = sorted(route.who.roles) if isinstance(route.who, Audience) else [route.who.value]
    replies = {route.status: route.handler.__annotations__["return"], **route.also}
    operation: Schema = {
        "operationId": route.handler.__name__,
        "summary": summary,
        "description": " ".join([*description.split(), f"Callers: {', '.join(who)}."]),
        "tags": [function],
        "parameters": _parameters(route, schemas),
        "responses": {str(status): _response(status, shape, schemas) for status, shape in replies.items()}
        | {"default": {"$ref": "#/components/responses/Problem"}},
    }
    if body := route.parameters.get("body"):
        content = {"application/json": {"schema": schemas.of(body, "validation")}}
        operation["requestBody"] = {"required": True, "content": content}
    if route.who is Callers.ANYONE:
        operation["security"] = []
    return operation


def _parameters(route: Route, schemas: _Schemas) -> list[Schema]:
    found = [
        {
            "name": name,
            "in": "path",
            "required": True,
            "schema": schemas.of(route.parameters.get(name, Id), "validation"),
        }
        for name in re.findall(r"\{(\w+)", route.key)
    ]
    if "{user}" in route.key:
        found.append(
            {"name": "user", "in": "query", "description": _ANY_USER, "schema": schemas.of(UserId, "validation")}
        )
    conditions = dict.fromkeys(["If-Match", "If-None-Match"], str) if "expects" in route.parameters else {}
    for name, kind in {**conditions, **route.headers}.items():
        found.append({"name": name, "in": "header", "schema": schemas.of(kind, "validation")})
    query = route.parameters.get("query")
    for name, field in query.model_fields.items() if query else ():
        # Leaving a parameter out is how to send null.
        shape = (
            get_args(field.annotation)[0] if type(None) in get_args(field.annotation) else field.rebuild_annotation()
        )
        described = {"description": field.description} if field.description else {}
        found.append({"name": name, "in": "query", "schema": schemas.of(shape, "validation")} | described)
    return found


def _response(status: int, shape: Any, schemas: _Schemas) -> Schema:
    if get_origin(shape) is Reply:
        shape = get_args(shape)[0]
    response: Schema = {"description": HTTPStatus(status).phrase}
    if "etag" in getattr(shape, "model_fields", ()):
        response["headers"] = {"ETag": {"schema": {"type": "string"}}}
    if shape is bytes:
        response["content"] = {"text/*": {}}
    elif shape is not None:
        response["content"] = {"application/json": {"schema": schemas.of(shape, "serialization")}}
    return response
