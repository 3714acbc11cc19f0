"""Why a call or a command stops."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gatehouse.api.errors import Invalid, Language, Problem, Unavailable


@dataclass(frozen=True, slots=True, order=True)
class Flaw:
    """`file` is a table's name, and `line` a row's number, if the source is a database. Line 0 is the whole."""

    file: str
    line: int
    message: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.message}" if self.line else f"{self.file}: {self.message}"


class BadInput(Exception):
    """Something that the operator gave must be put right. `flaws` lists each thing, if there are several."""

    def __init__(self, message: str, flaws: Sequence[Flaw] = ()) -> None:
        super().__init__(message)
        self.flaws = flaws


class GatehouseError(Exception):
    """A call did not succeed."""


class NoAnswer(GatehouseError):
    """The stack could not be reached, or stayed unavailable. It is never a "no", and a write may have happened."""

    status = 503
    code = "unavailable"


class Refusal(GatehouseError):
    """The stack answered with a problem. `problem` is its whole document."""

    # The stack refused a request of the client's own, not one that it made for a user.
    own_request = False

    def __init__(self, status: int, code: str, detail: str, problem: Mapping[str, Any] | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.code = code
        self.detail = detail
        self.problem = problem or {"status": status, "code": code, "detail": detail}

    def __reduce__(self) -> tuple[type, tuple[object, ...], object]:
        """Task queues pickle what their work raises."""
        return type(self), (self.status, self.code, self.detail, self.problem), vars(self)


class InvalidRequest(Refusal):
    """400 or 413."""


class Unauthenticated(Refusal):
    """401: the stack or the issuer did not accept the credentials."""


class Forbidden(Refusal):
    """403. `code` is the reason."""


class NotFound(Refusal):
    """404: there is no such thing, or the user is not a member of the tenant."""


class Conflict(Refusal):
    """409."""


class LockHeld(Conflict):
    """Someone else is editing the record. `problem["lock"]` says who."""


class LockLost(Conflict):
    """The lease no longer counts. `problem["cause"]` says why, and `problem.get("overrider")` who ended it."""


class LimitReached(Conflict):
    """A seat or a quota has run out. `problem` has the `limit`, `used`, `max` and `resets_at`."""


class RunBlocked(Conflict):
    """The gate did not let the run start. `problem["decision"]` says why."""


class RunTaken(Conflict):
    """Another worker has the run, or it has ended."""


class Gone(Refusal):
    """410."""


class RecordRetired(Gone):
    """The record was deleted."""


class KeyInvalid(Gone):
    """The secret is of no key that works now."""


class InvitationInvalid(Gone):
    """The invitation cannot be accepted, now or later."""


class PreconditionFailed(Refusal):
    """412: the thing has changed since it was read. After a retry, that may have been by this very call."""


_BY_CODE: dict[str, type[Refusal]] = {
    "lock_held": LockHeld,
    "lock_lost": LockLost,
    "run_blocked": RunBlocked,
    "run_taken": RunTaken,
    "limit_reached": LimitReached,
    "record_retired": RecordRetired,
    "key_invalid": KeyInvalid,
    "invitation_invalid": InvitationInvalid,
    "unauthenticated": Unauthenticated,
}
_BY_STATUS: dict[int, type[Refusal]] = {
    400: InvalidRequest,
    401: Unauthenticated,
    403: Forbidden,
    404: NotFound,
    409: Conflict,
    410: Gone,
    412: PreconditionFailed,
    413: InvalidRequest,
}


def refusal(status: int, code: str, detail: str, problem: Mapping[str, Any] | None = None) -> Refusal:
    kind = _BY_STATUS.get(status, Refusal)
    # The run gate's 403 has reasons of the same names.
    if code in _BY_CODE and (issubclass(_BY_CODE[code], kind) or code == "unauthenticated"):
        kind = _BY_CODE[code]
    return kind(status, code, detail, problem)


def raised_here(problem: Problem, language: Language = Language.ENGLISH) -> GatehouseError:
    """What the stack would have answered, for a problem that was found in this process."""
    if isinstance(problem, Unavailable):
        return NoAnswer(f"No answer from the table ({problem.cause}).")
    detail = problem.text.say(language)
    facts = {"status": problem.status, "code": problem.code.value, "detail": detail}
    return refusal(problem.status, problem.code.value, detail, facts | problem.extra)


def invalid(field: str, flaw: str) -> GatehouseError:
    """A bad argument, refused before anything is sent. The SDK's own errors are in English."""
    return raised_here(Invalid(field, flaw, flaw))
