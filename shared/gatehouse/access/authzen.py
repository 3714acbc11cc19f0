"""OpenID AuthZEN 1.0: evaluations, batches and action search, as questions to the resolver."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, NotRequired

from pydantic_core import ValidationError, core_schema
from typing_extensions import TypedDict

from gatehouse import settings
from gatehouse.access import resolver
from gatehouse.access.admission import Visit
from gatehouse.access.resolver import Reason, Source, Subject
from gatehouse.access.view import TenantView
from gatehouse.errors import Code, Invalid, Language
from gatehouse.schema.fields import Lean, Rule, UserId, validator
from gatehouse.schema.validation import invalid_from
from gatehouse.telemetry import Metric

PEOPLE = ("user", "identity")
# The decision at which each semantic stops.
_STOP_AT = {"execute_all": None, "deny_on_first_deny": False, "permit_on_first_permit": True}
_OBJECT = core_schema.dict_schema(core_schema.str_schema())

Name = Annotated[str, Rule(core_schema.str_schema(min_length=1, max_length=2048))]
Object = Annotated[dict[str, object], Rule(_OBJECT)]
Objects = Annotated[
    list[dict[str, object]], Rule(core_schema.list_schema(_OBJECT, max_length=settings.MAX_EVALUATIONS))
]
Semantic = Annotated[str, Rule(core_schema.literal_schema(list(_STOP_AT)))]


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
class AskedResource(Open):
    type: Name
    id: Name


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


class DecisionContext(TypedDict):
    reason: Reason
    source: Source
    perm_version: int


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


class Metadata(TypedDict):
    policy_decision_point: str
    access_evaluation_endpoint: str
    access_evaluations_endpoint: str
    search_action_endpoint: str
    search_subject_endpoint: str


def evaluate(visit: Visit, asked: Evaluation) -> Evaluated:
    view = visit.view
    subject, resource = _resolve(visit, asked)
    decision = resolver.decide(view.standing, view.plan, subject, resource, asked.action.name)
    visit.runtime.meter.count(Metric.ALLOWED if decision.allowed else Metric.DENIED)
    context = DecisionContext(reason=decision.reason, source=decision.source, perm_version=view.head.perm_version)
    return Evaluated(decision=decision.allowed, context=context)


def evaluate_batch(visit: Visit, batch: Batch, language: Language) -> BatchReply:
    defaults = {
        name: value for name in ("subject", "action", "resource") if (value := getattr(batch, name)) is not None
    }
    if not batch.evaluations:
        single = _parse(defaults)
        if isinstance(single, Invalid):
            raise single
        answer = evaluate(visit, single)
        return BatchReply(decision=answer["decision"], context=answer["context"])
    questions = [_parse(defaults | sent) for sent in batch.evaluations]
    users = {question.subject.id for question in questions if isinstance(question, Evaluation)}
    for user in users:
        visit.require_may_ask_about(user)
    visit.view.subjects(users)
    stop_at = _STOP_AT[(batch.options or BatchOptions()).evaluations_semantic]
    answers: list[Evaluated] = []
    for question in questions:
        answers.append(evaluate(visit, question) if isinstance(question, Evaluation) else _failed(question, language))
        if answers[-1]["decision"] is stop_at:
            break
    return BatchReply(evaluations=answers)


def search_actions(visit: Visit, asked: ActionSearch) -> FoundActions:
    subject, resource = _resolve(visit, asked)
    actions = resolver.allowed_actions(visit.view.standing, visit.view.plan, subject, resource)
    return FoundActions(results=[FoundAction(name=action) for action in actions])


def resource_of(view: TenantView, asked: AskedResource) -> str:
    return view.resource_at(asked.id) if asked.type == "route" else asked.type


def _resolve(visit: Visit, asked: ActionSearch) -> tuple[Subject | None, str]:
    visit.require_may_ask_about(asked.subject.id)
    subject = visit.view.subject(asked.subject.id) if asked.subject.type in PEOPLE else None
    return subject, resource_of(visit.view, asked.resource)


def _parse(values: dict[str, object]) -> Evaluation | Invalid:
    try:
        question: Evaluation = validator(Evaluation).validate_python(values, strict=True)
    except ValidationError as error:
        return invalid_from(error)
    return question


def _failed(problem: Invalid, language: Language) -> Evaluated:
    error = EvaluationError(status=problem.status, message=problem.text.say(language))
    return Evaluated(decision=False, context=ErrorContext(reason=Code.INVALID_REQUEST, error=error))
