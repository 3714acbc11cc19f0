"""Bounded retries with jitter: of AWS's passing faults, and of steps that lost a race."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeVar

from botocore.exceptions import BotoCoreError, ClientError

from gatehouse.api.clock import Clock
from gatehouse.api.errors import Unavailable
from gatehouse.server import settings

T = TypeVar("T")

_PASSING = {
    "ProvisionedThroughputExceededException",
    "RequestLimitExceeded",
    "ThrottlingException",
    "TransactionConflictException",
    "TransactionInProgressException",
    "TransactionCanceledException",
}


class LostRace(Exception):
    """Something that this step read has changed since. Start the step again."""


class RequestRejected(Unavailable):
    """AWS would answer the same request in the same way."""


def attempts(clock: Clock, most: int, milliseconds: int, cap: float = settings.BACKOFF_CAP_SECONDS) -> Iterator[None]:
    deadline = clock.now() + milliseconds
    for number in range(most):
        if number:
            if clock.now() >= deadline:
                return
            ceiling = min(cap, settings.BACKOFF_FIRST_SECONDS * 2**number)
            clock.sleep(random.uniform(ceiling / 2, ceiling))
        yield


def fault_attempts(clock: Clock, most: int = settings.FAULT_ATTEMPTS) -> Iterator[None]:
    return attempts(clock, most, settings.FAULT_MILLISECONDS, settings.FAULT_BACKOFF_CAP_SECONDS)


def until_no_conflict(attempt: Callable[[], T], clock: Clock) -> T:
    last = ""
    for _ in attempts(clock, settings.CONFLICT_ATTEMPTS, settings.CONFLICT_MILLISECONDS):
        try:
            return attempt()
        except LostRace as conflict:
            last = str(conflict)
    raise Unavailable("too many concurrent changes" + (last and f": {last}"))


def until_deadline(attempt: Callable[[], T], clock: Clock, deadline: int) -> T:
    """For a write that records work already done, and so is worth all the time that there is."""
    left = deadline - clock.now()
    for _ in attempts(clock, left // settings.FAULT_MILLISECONDS, left):
        with suppress(Unavailable):
            return until_no_conflict(attempt, clock)
    return until_no_conflict(attempt, clock)


def through_faults(
    call: Callable[[], T], clock: Clock, repeatable: bool = True, most: int = settings.FAULT_ATTEMPTS
) -> T:
    """The call's result; its own error if a condition failed; otherwise Unavailable.

    A call that is not repeatable is made again only if it is known to have done nothing.
    """
    cause = reasons = ""
    for _ in fault_attempts(clock, most):
        try:
            return call()
        except ClientError as error:
            if _condition_failed(error):
                raise
            cause, reasons = error.response["Error"].get("Code", ""), cancellation_reasons(error)
            if cause not in _PASSING and error.response["ResponseMetadata"].get("HTTPStatusCode", 500) < 500:
                raise RequestRejected(str(error)) from error
        except BotoCoreError as error:
            cause, reasons = type(error).__name__, ""
        if not repeatable and cause not in _PASSING:
            break
    raise Unavailable(f"{cause}: {reasons}" if reasons else cause)


def cancellation_reasons(error: ClientError) -> str:
    """Which actions of a transaction failed, from 0, and why. The reasons' items are left out: they are users' data."""
    reasons = enumerate(error.response.get("CancellationReasons", ()))
    return "; ".join(
        f"action {number} {reason['Code']} {reason.get('Message', '')}".strip()
        for number, reason in reasons
        if reason.get("Code", "None") != "None"
    )


def _condition_failed(error: ClientError) -> bool:
    reasons = error.response.get("CancellationReasons", ())
    return error.response["Error"].get("Code") == "ConditionalCheckFailedException" or any(
        reason.get("Code") == "ConditionalCheckFailed" for reason in reasons
    )
