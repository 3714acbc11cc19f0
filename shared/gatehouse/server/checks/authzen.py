"""OpenID AuthZEN 1.0: evaluations, batches and action search, as questions to the resolver."""

from pydantic_core import ValidationError

from gatehouse.api.authzen import (
    STOP_AT,
    ActionSearch,
    AskedResource,
    AskedSubject,
    Batch,
    BatchOptions,
    BatchReply,
    DecisionContext,
    ErrorContext,
    Evaluated,
    Evaluation,
    EvaluationError,
    FoundAction,
    FoundActions,
)
from gatehouse.api.errors import Code, Invalid, Language
from gatehouse.api.fields import validator
from gatehouse.api.filters import FilterQuestion
from gatehouse.api.questions import Asker, FilterReply, KeyRef
from gatehouse.api.validation import invalid_from
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.model import Subject
from gatehouse.server.decisions.scopes import Place, Placing
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.telemetry import Metric

PEOPLE = ("user", "identity")
_KNOWN = (*PEOPLE, "key")


def evaluate(visit: Visit, asked: Evaluation) -> Evaluated:
    view = visit.view
    subject, resource, place = _resolve(visit, asked)
    decision = visit.as_told(view.decide_for(subject, resource, asked.action.name, place))
    visit.runtime.meter.count(Metric.ALLOWED if decision.allowed else Metric.DENIED)
    context = DecisionContext(reason=decision.reason, source=decision.source, perm_version=view.head.perm_version)
    if decision.cause:
        context["cause"] = decision.cause
    if named := scopes_of(asked.resource):
        context["scope_ids"] = named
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
    valid = [question for question in questions if isinstance(question, Evaluation)]
    users = dict.fromkeys(_asker(question.subject) for question in valid)
    for user in users:
        visit.require_may_ask_about(user)
    visit.view.subjects(users)
    visit.view.scopes.with_paths_of(name for question in valid for name in scopes_of(question.resource) or ())
    stop_at = STOP_AT[(batch.options or BatchOptions()).evaluations_semantic]
    answers: list[Evaluated] = []
    for question in questions:
        answers.append(evaluate(visit, question) if isinstance(question, Evaluation) else _failed(question, language))
        if answers[-1]["decision"] is stop_at:
            break
    return BatchReply(evaluations=answers)


def search_actions(visit: Visit, asked: ActionSearch) -> FoundActions:
    actions = resolver.allowed_actions(visit.view.standing, visit.view.plan, *_resolve(visit, asked))
    found = FoundActions(results=[FoundAction(name=action) for action in actions])
    if named := scopes_of(asked.resource):
        found["context"] = {"scope_ids": named}
    return found


def scopes_of(asked: AskedResource) -> list[str] | None:
    return asked.properties.scope_ids if asked.properties else None


def placing_of(asked: AskedResource, subject: Subject | None) -> Placing | None:
    if (said := asked.properties) is None:
        return None
    return Placing(tuple(said.scope_ids or ()), subject is not None and subject.is_among(said.owner_ids or ()))


def filter_for(visit: Visit, asked: FilterQuestion) -> FilterReply:
    asker = KeyRef(asked.key) if asked.key else asked.user
    if asker is None or (asked.user and asked.key):
        raise Invalid("user", "give either `user` or `key`.", "indica `user` o bien `key`.")
    visit.require_may_ask_about(asker)
    return visit.view.filter(asker, asked.resource, asked.action)


def resource_of(view: TenantView, asked: AskedResource) -> str:
    return view.resource_at(asked.id) if asked.type == "route" else asked.type


def _resolve(visit: Visit, asked: ActionSearch) -> tuple[Subject | None, str, Place]:
    view, asker = visit.view, _asker(asked.subject)
    visit.require_may_ask_about(asker)
    subject = view.subject(asker) if asked.subject.type in _KNOWN else None
    return subject, resource_of(view, asked.resource), view.place(placing_of(asked.resource, subject))


def _asker(asked: AskedSubject) -> Asker:
    return KeyRef(asked.id) if asked.type == "key" else asked.id


def _parse(values: dict[str, object]) -> Evaluation | Invalid:
    try:
        question: Evaluation = validator(Evaluation).validate_python(values, strict=True)
    except ValidationError as error:
        return invalid_from(error)
    return question


def _failed(problem: Invalid, language: Language) -> Evaluated:
    error = EvaluationError(status=problem.status, message=problem.text.say(language))
    return Evaluated(decision=False, context=ErrorContext(reason=Code.INVALID_REQUEST, error=error))
