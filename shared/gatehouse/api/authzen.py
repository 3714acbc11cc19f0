"""OpenID AuthZEN 1.0: evaluations, batches, action search and discovery."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, NotRequired

from pydantic_core import core_schema
from typing_extensions import TypedDict

from gatehouse.api import bounds
from gatehouse.api.enums import Reason, ScopeCause, Source
from gatehouse.api.fields import AskedOwners, AskedScopes, Lean, Rule, UserId

# The decision at which each semantic stops.
STOP_AT = {"execute_all": None, "deny_on_first_deny": False, "permit_on_first_permit": True}
_OBJECT = core_schema.dict_schema(core_schema.str_schema())
Name = Annotated[str, Rule(core_schema.str_schema(min_length=1, max_length=2048))]
Object = Annotated[dict[str, object], Rule(_OBJECT)]
Objects = Annotated[list[dict[str, object]], Rule(core_schema.list_schema(_OBJECT, max_length=bounds.MAX_EVALUATIONS))]
Semantic = Annotated[str, Rule(core_schema.literal_schema(list(STOP_AT)))]


class Open(Lean):
    """The standard asks that unknown fields be ignored."""

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "ignore"}


@dataclass
class AskedSubject(Open):
    type: Name
    id: UserId


@dataclass
class AskedAction(Open):
    name: Name


@dataclass
class RecordProperties(Open):
    scope_ids: AskedScopes | None = None
    owner_ids: AskedOwners | None = None


@dataclass
class AskedResource(Open):
    type: Name
    id: Name
    properties: RecordProperties | None = None


@dataclass
class ActionSearch(Open):
    subject: AskedSubject
    resource: AskedResource


@dataclass
class Evaluation(ActionSearch):
    action: AskedAction
    context: Object | None = None


@dataclass
class BatchOptions(Open):
    evaluations_semantic: Semantic = "execute_all"


@dataclass
class Batch(Open):
    """The entities are checked one evaluation at a time, because a bad one fails only its own."""

    subject: Object | None = None
    action: Object | None = None
    resource: Object | None = None
    context: Object | None = None
    evaluations: Objects | None = None
    options: BatchOptions | None = None


class ScopesHeard(TypedDict):
    """The scopes that the question named, if any. An older release ignores them, and does not give them back."""

    scope_ids: NotRequired[list[str]]


class DecisionContext(ScopesHeard):
    reason: Reason
    source: Source
    perm_version: int
    cause: NotRequired[ScopeCause]


class EvaluationError(TypedDict):
    status: int
    message: str


class ErrorContext(TypedDict):
    reason: str
    error: EvaluationError


class Evaluated(TypedDict):
    decision: bool
    context: DecisionContext | ErrorContext


class BatchReply(TypedDict):
    """`evaluations`; or, for a request without any, the fields of a single evaluation."""

    evaluations: NotRequired[list[Evaluated]]
    decision: NotRequired[bool]
    context: NotRequired[DecisionContext | ErrorContext]


class FoundAction(TypedDict):
    name: str


class FoundActions(TypedDict):
    results: list[FoundAction]
    context: NotRequired[ScopesHeard]


class Metadata(TypedDict):
    policy_decision_point: str
    access_evaluation_endpoint: str
    access_evaluations_endpoint: str
    search_action_endpoint: str
    search_subject_endpoint: str
