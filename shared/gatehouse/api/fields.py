"""The kinds of value that callers send, each defined once.

They are pydantic-core schemas, so that the hot functions can use them without importing the rest of
pydantic, which would cost them a third of their cold start.
"""

import dataclasses
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, get_args, get_origin

from pydantic_core import CoreSchema, SchemaValidator, core_schema

from gatehouse.api.bounds import MAX_AMOUNT, MAX_ASKED_OWNERS, MAX_ASKED_SCOPES

ID = "[A-Za-z0-9][A-Za-z0-9_-]{0,63}"
SCOPE = "[A-Za-z0-9_.-]+:[A-Za-z0-9_.-]+"
PRINTABLE = r"^[^\x00-\x1f\x7f-\x9f]*$"
LONGEST_LABEL = 200


@dataclass(frozen=True, eq=False)
class Rule:
    """Annotation metadata that both pydantic models and `Lean` dataclasses understand."""

    schema: CoreSchema

    def __get_pydantic_core_schema__(self, _source: object, _handler: object) -> CoreSchema:
        return dict(self.schema)


def matching(pattern: str, longest: int | None = None) -> Rule:
    return Rule(core_schema.str_schema(pattern=pattern, max_length=longest, strict=True))


def list_of(kind: Any, most: int) -> Rule:
    return Rule(core_schema.list_schema(kind.__metadata__[0].schema, max_length=most))


def printable(longest: int, shortest: int = 1) -> Rule:
    return Rule(core_schema.str_schema(pattern=PRINTABLE, min_length=shortest, max_length=longest, strict=True))


def between(least: int, most: int) -> Rule:
    return Rule(core_schema.int_schema(ge=least, le=most))


Id = Annotated[str, matching(f"^{ID}$")]
"""The id of a tenant, plan, role, group, module, submodule or action."""
ResourceId = Annotated[str, matching(rf"^{ID}(\.{ID})?$")]
"""A resource: `module` or `module.submodule`. No module may be called `route`."""
TypeId = Annotated[str, matching("^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$")]
"""The id of an operation type."""
UserId = Annotated[str, printable(255)]
"""The id of a user."""
GrantedAction = Annotated[str, matching(f"^{ID}(:own)?$")]
ScopeId = Annotated[str, matching(f"^{SCOPE}$", 128)]
"""The id of a scope, such as `project:12`."""
ScopeOrRoot = Annotated[str, matching(f"^(tenant|{SCOPE})$", 128)]
AskedScopes = Annotated[list[str], list_of(ScopeOrRoot, MAX_ASKED_SCOPES)]
AskedOwners = Annotated[list[str], list_of(UserId, MAX_ASKED_OWNERS)]
RecordId = Annotated[str, printable(255)]
"""The id of a record."""
ClientId = Annotated[str, printable(128)]
"""The `client_id` of a lease, which tells one browser tab from another."""
IdempotencyKey = Annotated[str, printable(255)]
"""An `Idempotency-Key`."""
Label = Annotated[str, printable(LONGEST_LABEL)]
"""A name or a label."""
PagePath = Annotated[str, printable(255)]
"""The address of a page in the catalog."""
Email = Annotated[str, printable(254)]
"""An email address."""
Remark = Annotated[str, Rule(core_schema.str_schema(max_length=500, strict=True))]
Count = Annotated[int, between(0, 2**53 - 1)]
Amount = Annotated[int, between(0, MAX_AMOUNT)]
VersionNumber = Annotated[int, between(1, 10**9)]
Flag = Annotated[bool, Rule(core_schema.bool_schema(strict=True))]
Instant = Annotated[str, Rule(core_schema.str_schema(metadata={"pydantic_js_updates": {"format": "date-time"}}))]


class Lean:
    """Base of the hot functions' inputs: dataclasses whose fields are `Rule`s or other `Lean`s."""

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}


@cache
def validator(shape: Any) -> SchemaValidator:
    """The validator of a pydantic model, a `Lean` dataclass or one of the kinds above."""
    compiled: SchemaValidator | None = getattr(shape, "__pydantic_validator__", None)
    return compiled or SchemaValidator(_schema(shape))


def _schema(shape: Any) -> CoreSchema:
    if get_origin(shape) is Annotated:
        rule: Rule = shape.__metadata__[0]
        return rule.schema
    if type(None) in get_args(shape):
        return core_schema.nullable_schema(_schema(get_args(shape)[0]))
    fields = {
        field.name: core_schema.typed_dict_field(_schema(field.type), required=field.default is dataclasses.MISSING)
        for field in dataclasses.fields(shape)
    }
    as_dict = core_schema.typed_dict_schema(fields, extra_behavior=shape.__pydantic_config__["extra"])
    return core_schema.no_info_after_validator_function(lambda values: shape(**values), as_dict)
