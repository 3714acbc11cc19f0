"""A check's question and its answer, whichever side decides."""

from collections.abc import Coroutine, Generator, Iterable
from dataclasses import dataclass
from typing import Any, Generic, NoReturn, TypeVar

from pydantic_core import ValidationError, to_json

from gatehouse.api import bounds, routes
from gatehouse.api.authzen import Name
from gatehouse.api.denials import CAUSES, EXPLANATIONS, denial, key_invalid
from gatehouse.api.enums import Reason, ScopeCause
from gatehouse.api.fields import Id, UserId, validator
from gatehouse.api.key_secrets import NamedKey, key_in
from gatehouse.api.questions import AskedCheck, Asker, FilterReply, KeyRef, Questions, VerifiedKey
from gatehouse.api.validation import invalid_from
from gatehouse.client import errors, records
from gatehouse.client.drivers import Steps
from gatehouse.client.errors import NoAnswer, invalid, raised_here
from gatehouse.client.ids import AnyId, as_text
from gatehouse.client.methods.decisions import DecisionCalls
from gatehouse.client.wire import Request, Wire

T = TypeVar("T")

Who = AnyId | KeyRef
# A user or a key, an action and a resource, and perhaps the record's scopes and its owners.
Asked = (
    tuple[Who, str, str]
    | tuple[Who, str, str, Iterable[str]]
    | tuple[Who, str, str, Iterable[str], Iterable[AnyId | None]]
)

_FIELDS = {"tenant": validator(Id), "user": validator(UserId), "action": validator(Name), "resource": validator(Name)}
_IS_TENANT, _IS_USER, _IS_NAME, _ = (field.isinstance_python for field in _FIELDS.values())


@dataclass(frozen=True, slots=True)
class Decision:
    """Truthy only if allowed."""

    allowed: bool
    reason: str
    source: str
    # Says more of a `role_lacks_permission`, such as `not_owner`.
    cause: str | None = None

    def __bool__(self) -> bool:
        return self.allowed

    def require(self) -> None:
        """Raise what the API answers to someone who may not: `NotFound` for an outsider, and otherwise `Forbidden`."""
        if self.allowed:
            return
        if self.reason in EXPLANATIONS:
            reason = Reason(self.reason)
            # The user must not learn which scopes exist.
            cause = ScopeCause.OUTSIDE_SCOPE if self.cause == ScopeCause.UNKNOWN_SCOPE else self.cause
            text = CAUSES[ScopeCause(cause)] if cause in CAUSES else EXPLANATIONS[reason]
            raise raised_here(denial(reason, self.source, text, cause))
        raise errors.refusal(403, self.reason, "This is not allowed.")


@dataclass(frozen=True, slots=True)
class Filter:
    """The scopes in which a user may act on `any` record, and on their `own`. `tenant` is the records with no scope."""

    any: list[str]
    own: list[str]

    def __bool__(self) -> bool:
        return bool(self.any or self.own)

    def keys(self, kind: str) -> "Filter":
        """Only the scopes of one kind, without it: `12` for `project:12`."""
        prefix = f"{kind}:"
        return Filter(
            *([one.removeprefix(prefix) for one in found if one.startswith(prefix)] for found in (self.any, self.own))
        )


def checked(tenant_id: AnyId, questions: Iterable[Asked]) -> tuple[str, Questions]:
    """A malformed question raises. The stack would deny it, and a mistake must not pass for a "no"."""
    tenant, listed = as_text(tenant_id), [_question(*asked) for asked in questions]
    if len(listed) > bounds.MAX_EVALUATIONS:
        raise invalid("questions", f"must have at most {bounds.MAX_EVALUATIONS} items.")
    for asker, action, resource, _, _ in listed:
        user = asker.id if isinstance(asker, KeyRef) else asker
        if not (_IS_TENANT(tenant) and _IS_USER(user) and _IS_NAME(action) and _IS_NAME(resource)):
            _refuse(tenant, user, action, resource)
    return tenant, listed


def over_http(wire: Wire, tenant: str, questions: Questions) -> Steps[list[Decision]]:
    asked = [
        {
            "subject": dict(zip(("type", "id"), _named(one.user), strict=True)),
            "action": {"name": one.action},
            "resource": records.as_resource(one.resource, one.scopes, one.owners),
        }
        for one in questions
    ]
    if len(asked) == 1:
        answers = [(yield from DecisionCalls.evaluate.steps(wire, tenant, **asked[0]))]
    else:
        reply = yield from DecisionCalls.evaluate_batch.steps(wire, tenant, evaluations=asked)
        answers = reply.get("evaluations", [])
    contexts = [context for answer in answers if "source" in (context := dict(answer["context"]))]
    if len(contexts) != len(asked):
        raise NoAnswer(f"{wire.url} did not answer every question.")
    for question, context in zip(questions, contexts, strict=True):
        records.require_heard(wire.url, question.scopes, context.get("scope_ids"))
    return [
        Decision(answer["decision"], str(context["reason"]), str(context["source"]), _text(context.get("cause")))
        for answer, context in zip(answers, contexts, strict=True)
    ]


def filter_over_http(wire: Wire, tenant: str, asked: AskedCheck) -> Steps[Filter]:
    body = to_json({**dict([_named(asked.user)]), "action": asked.action, "resource": asked.resource})
    request = Request(routes.FILTER.method, routes.FILTER.path.format(tenant=tenant), body=body)
    return Filter(**(yield from wire.exchange(request, FilterReply)))


def named_by(secret: str) -> NamedKey:
    """A text that cannot be a secret is refused without being sent anywhere."""
    named = key_in(secret.strip()) if isinstance(secret, str) else None
    if named is None:
        raise raised_here(key_invalid())
    return named


def verify_over_http(wire: Wire, secret: str) -> Steps[VerifiedKey]:
    request = Request(routes.VERIFY_KEY.method, routes.VERIFY_KEY.path, body=to_json({"secret": secret}))
    return wire.exchange(request, VerifiedKey)


class Unanswered(Coroutine[Any, Any, T], Generic[T]):
    """A coroutine that cannot be taken for its answer. A plain one is truthy: a forgotten `await` would allow."""

    __slots__ = ("_work",)

    def __init__(self, work: Coroutine[Any, Any, T]) -> None:
        self._work = work

    def __bool__(self) -> NoReturn:
        self._work.close()
        raise TypeError("This check has no answer yet: await it.")

    def __await__(self) -> Generator[Any, None, T]:
        return self._work.__await__()

    def send(self, value: Any) -> Any:
        return self._work.send(value)

    def throw(self, *error: Any) -> Any:
        return self._work.throw(*error)

    def close(self) -> None:
        self._work.close()


def _refuse(*values: object) -> None:
    for (name, field), value in zip(_FIELDS.items(), values, strict=True):
        try:
            field.validate_python(value)
        except ValidationError as error:
            raise raised_here(invalid_from(error, name)) from None


def _question(
    user: Who, action: str, resource: str, scopes: Iterable[str] = (), owners: Iterable[AnyId | None] = ()
) -> AskedCheck:
    asker = KeyRef(user.id) if isinstance(user, KeyRef) else as_text(user)
    if scopes == owners == ():
        return AskedCheck(asker, action, resource)
    return AskedCheck(asker, action, resource, records.scope_ids(scopes), records.owner_ids(owners))


def _named(asker: Asker) -> tuple[str, str]:
    return ("key", asker.id) if isinstance(asker, KeyRef) else ("user", asker)


def _text(value: object) -> str | None:
    return None if value is None else str(value)
