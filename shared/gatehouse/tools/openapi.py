"""The OpenAPI document, generated from the routes and their models."""

import re
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode
from pydantic_core.core_schema import DictSchema, ModelSchema, WithDefaultSchema

from gatehouse import __version__
from gatehouse.api.enums import ActorRole
from gatehouse.api.fields import Id, IdempotencyKey
from gatehouse.api.headers import USER_HEADER
from gatehouse.api.models import Patch
from gatehouse.api.problems import GatewayRefusal, ProblemDocument
from gatehouse.server.decisions.admission import Audience
from gatehouse.server.web.call import Reply
from gatehouse.server.web.handler import Api, BoundRoute, Callers

Schema = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_ANY_USER = "The user's id. Unlike a path, this carries any id."
_ACTING_FOR = "From a backend only: the user's percent-encoded id, then `; relayed` if a browser wrote the request."
_CALLERS = (ActorRole.MEMBER, ActorRole.ADMIN, ActorRole.SERVICE, ActorRole.BACKEND, ActorRole.OPERATOR)
# A route's tag is the first word of its path, or the feature that the word belongs to.
_FEATURES = {
    "decisions": (".well-known", "access", "authz"),
    "billing": ("hold", "subscription"),
    "members": ("me",),
    "plans": ("plan", "rollouts"),
    "runs": ("connections", "notifications", "operation-types", "schedules"),
}


class _ForGenerators(GenerateJsonSchema):
    """Says the same as pydantic would, in the words that client generators understand."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def default_schema(self, schema: WithDefaultSchema) -> Schema:
        """A generator takes a field that has a `default` for one that is always there, also in a request."""
        found = super().default_schema(schema)
        default = found.pop("default", None)
        return found if default is None or self.mode == "serialization" else found | {"x-default": default}

    def dict_schema(self, schema: DictSchema) -> Schema:
        """A generator takes a map with only `patternProperties` for an empty one."""
        found = super().dict_schema(schema)
        for pattern, values in found.pop("patternProperties", {}).items():
            found["propertyNames"] = found.get("propertyNames", {}) | {"pattern": pattern}
            found["additionalProperties"] = values
        return found

    def model_schema(self, schema: ModelSchema) -> Schema:
        """In a patch, null stands for a field that was left out, and can be sent only to clear one."""
        found, model = super().model_schema(schema), schema["cls"]
        for name, field in found["properties"].items() if issubclass(model, Patch) else ():
            if name not in model.clearable:
                field.update(field.pop("anyOf")[0])
        return found


class _Schemas:
    """Hands out empty schemas, and fills them all at the end so that they share their definitions."""

    def __init__(self) -> None:
        self._wanted: list[tuple[Schema, JsonSchemaMode, Any]] = []

    def of(self, shape: Any, mode: JsonSchemaMode) -> Schema:
        self._wanted.append(({}, mode, shape))
        return self._wanted[-1][0]

    def fill(self) -> Schema:
        inputs = [(number, mode, TypeAdapter(shape)) for number, (_, mode, shape) in enumerate(self._wanted)]
        found, shared = TypeAdapter.json_schemas(
            inputs, ref_template=_SCHEMAS + "{model}", schema_generator=_ForGenerators
        )
        for number, (schema, mode, _) in enumerate(self._wanted):
            schema.update(found[number, mode])
        definitions: Schema = shared["$defs"]
        return definitions


def document(apis: Mapping[str, Api]) -> Schema:
    schemas = _Schemas()
    paths: dict[str, Schema] = {}
    for api in apis.values():
        for route in api.routes.values():
            method, path = route.contract.key.replace("+}", "}").split()
            operation = paths.setdefault(path, {})[method.lower()] = _operation(route, schemas)
            if "{user}" in path:
                paths.setdefault(path.replace("{user}", "-"), {})[method.lower()] = _by_query(operation)
    problem = {"application/problem+json": {"schema": schemas.of(ProblemDocument, "serialization")}}
    refusal = {"application/json": {"schema": schemas.of(GatewayRefusal, "serialization")}}
    responses = {
        "Problem": {"description": "A problem.", "content": problem},
        "Unauthenticated": {"description": "The token was not accepted.", "content": refusal | problem},
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "Gatehouse", "version": __version__},
        "security": [{"jwt": []}],
        "paths": dict(sorted(paths.items())),
        "components": {
            "securitySchemes": {"jwt": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}},
            "responses": responses,
            "schemas": schemas.fill(),
        },
    }


class RouteText(NamedTuple):
    summary: str
    details: str
    callers: str


def describe(route: BoundRoute) -> RouteText:
    """From the handler's docstring. A handler that admits its callers itself ends that with `Callers: ...`."""
    text, _, stated = (route.handler.__doc__ or "").partition("Callers:")
    summary, _, details = text.partition("\n")
    return RouteText(summary, " ".join(details.split()), stated.strip().removesuffix(".") or _callers(route.who))


def _callers(who: Audience | Callers) -> str:
    if isinstance(who, Callers):
        return who.value
    names = [
        "scope admin" if role is ActorRole.MEMBER and who.of_admins else role for role in _CALLERS if role in who.roles
    ]
    return ", ".join(names)


def _operation(route: BoundRoute, schemas: _Schemas) -> Schema:
    summary, details, callers = describe(route)
    replies = {route.contract.status: route.handler.__annotations__["return"], **route.also}
    operation: Schema = {
        "operationId": route.handler.__name__,
        "summary": summary,
        "description": f"{details} Callers: {callers}.".lstrip(),
        "tags": [_feature(route.contract.key.split()[1])],
        "parameters": _parameters(route, schemas),
        "responses": {str(status): _response(status, shape, schemas) for status, shape in replies.items()}
        | {"default": {"$ref": "#/components/responses/Problem"}},
    }
    if body := route.parameters.get("body"):
        content = {"application/json": {"schema": schemas.of(body, "validation")}}
        operation["requestBody"] = {"required": True, "content": content}
    if route.who is Callers.ANYONE:
        operation["security"] = []
    else:
        operation["responses"]["401"] = {"$ref": "#/components/responses/Unauthenticated"}
    return operation


def _by_query(operation: Schema) -> Schema:
    """`/members/-?user=` is an operation of its own, since a generator may make one argument of two equal names."""
    moved = {"in": "query", "description": _ANY_USER}
    parameters = [found | moved if found["name"] == "user" else found for found in operation["parameters"]]
    return operation | {"operationId": f"{operation['operationId']}_by_query", "parameters": parameters}


def _feature(path: str) -> str:
    word = re.sub(r"^/v1(/tenants/\{tenant\}(?=/))?", "", path).split("/")[1]
    return next((feature for feature, words in _FEATURES.items() if word in words), word)


def _parameters(route: BoundRoute, schemas: _Schemas) -> list[Schema]:
    found = [
        {
            "name": name,
            "in": "path",
            "required": True,
            "schema": schemas.of(route.parameters.get(name, Id), "validation"),
        }
        for name in re.findall(r"\{(\w+)", route.contract.key)
    ]
    if route.who is Callers.SIGNED_IN or (isinstance(route.who, Audience) and ActorRole.ADMIN in route.who.roles):
        found.append({"name": USER_HEADER, "in": "header", "description": _ACTING_FOR, "schema": {"type": "string"}})
    conditions = dict.fromkeys(["If-Match", "If-None-Match"], str) if "expects" in route.parameters else {}
    once = {"Idempotency-Key": IdempotencyKey} if route.contract.receipt else {}
    for name, kind in {**conditions, **once, **route.headers}.items():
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
