"""A check's question and its answer, whichever side decides."""

from collections.abc import Coroutine, Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NoReturn, TypeVar

from pydantic_core import ValidationError

from gatehouse.api import bounds
from gatehouse.api.authzen import Name
from gatehouse.api.denials import EXPLANATIONS, denial
from gatehouse.api.enums import Reason
from gatehouse.api.errors import Invalid
from gatehouse.api.fields import Id, UserId, validator
from gatehouse.api.validation import invalid_from
from gatehouse.client import errors
from gatehouse.client.drivers import Steps
from gatehouse.client.errors import NoAnswer, raised_here
from gatehouse.client.ids import AnyId, as_text
from gatehouse.client.methods.decisions import DecisionCalls
from gatehouse.client.wire import Wire

T = TypeVar("T")

# Each is a user, an action and a resource.
Questions = Sequence[tuple[str, str, str]]

_FIELDS = {"tenant": validator(Id), "user": validator(UserId), "action": validator(Name), "resource": validator(Name)}
_IS_TENANT, _IS_USER, _IS_NAME, _ = (field.isinstance_python for field in _FIELDS.values())


@dataclass(frozen=True, slots=True)
class Decision:
    """Truthy only if allowed."""

    allowed: bool
    reason: str
    source: str

    def __bool__(self) -> bool:
        return self.allowed

    def require(self) -> None:
        """Raise what the API answers to someone who may not: `NotFound` for an outsider, and otherwise `Forbidden`."""
        if self.allowed:
            return
        if self.reason in EXPLANATIONS:
            reason = Reason(self.reason)
            raise raised_here(denial(reason, self.source, EXPLANATIONS[reason]))
        raise errors.refusal(403, self.reason, "This is not allowed.")


def checked(tenant_id: AnyId, questions: Iterable[tuple[AnyId, str, str]]) -> tuple[str, Questions]:
    """A malformed question raises. The stack would deny it, and a mistake must not pass for a "no"."""
    tenant, listed = as_text(tenant_id), [(as_text(user), action, resource) for user, action, resource in questions]
    if len(listed) > bounds.MAX_EVALUATIONS:
        raise raised_here(Invalid("questions", f"must have at most {bounds.MAX_EVALUATIONS} items.", ""))
    for user, action, resource in listed:
        if not (_IS_TENANT(tenant) and _IS_USER(user) and _IS_NAME(action) and _IS_NAME(resource)):
            _refuse(tenant, user, action, resource)
    return tenant, listed


def over_http(wire: Wire, tenant: str, questions: Questions) -> Steps[list[Decision]]:
    asked = [
        {"subject": {"type": "user", "id": user}, "action": {"name": action}, "resource": {"type": resource, "id": "-"}}
        for user, action, resource in questions
    ]
    if len(asked) == 1:
        answers = [(yield from DecisionCalls.evaluate.steps(wire, tenant, **asked[0]))]
    else:
        reply = yield from DecisionCalls.evaluate_batch.steps(wire, tenant, evaluations=asked)
        answers = reply.get("evaluations", [])
    decisions = [
        Decision(answer["decision"], str(context["reason"]), str(context["source"]))
        for answer in answers
        if "source" in (context := dict(answer["context"]))
    ]
    if len(decisions) != len(asked):
        raise NoAnswer(f"{wire.url} did not answer every question.")
    return decisions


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
