"""ACTIVE, then GRACE, then SUSPENDED: worked out from the clock whenever it is asked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Self

from gatehouse.api.enums import Status


class Standing(StrEnum):
    """What the status leaves of a tenant's access."""

    FULL = "full"
    READ_ONLY = "read_only"
    NONE = "none"
    # As NONE, but by an operator's hold, which no payment lifts.
    HELD = "held"


@dataclass(frozen=True, slots=True)
class Subscription:
    # The last status that was recorded. The clock may have moved the real one on since.
    status: Status = Status.ACTIVE
    paid_until: int | None = None
    grace_until: int | None = None
    reason: str | None = None
    as_of: int | None = None

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{**values, "status": Status(values["status"])})

    def next_transition(self) -> tuple[int, Status] | None:
        if self.status is Status.ACTIVE and self.paid_until is not None:
            return self.paid_until, Status.GRACE
        if self.status is Status.GRACE and self.grace_until is not None:
            return self.grace_until, Status.SUSPENDED
        return None

    def advanced(self, now: int) -> list["Subscription"]:
        """Each state that the clock has led to since the recorded one, in order."""
        transition = self.next_transition()
        if transition is None or now < transition[0]:
            return []
        following = replace(self, status=transition[1])
        return [following, *following.advanced(now)]

    def status_at(self, now: int) -> Status:
        states = self.advanced(now)
        return states[-1].status if states else self.status


@dataclass(frozen=True, slots=True)
class Heard:
    """What a further event with the same `as_of` is held against."""

    # The latest event that had an `as_of`, as it was sent.
    event: Subscription | None
    # The end of grace, if the tenant had lapsed before that `as_of`'s first event.
    ceiling: int | None = None
    # Whether an event without `as_of` has come since.
    overruled: bool = False
    # Of that `as_of`'s events, the highest that named a plan, and the plan.
    planner: Subscription | None = None
    plan: str = ""
    # When that `as_of`'s first event arrived.
    at: int | None = None

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        events = {name: Subscription.of(values[name]) for name in ("event", "planner") if values.get(name)}
        return cls(**{**values, **events})


@dataclass(frozen=True, slots=True)
class Dunning:
    """The `GRACE` events in a row that have led to the subscription, and what the first of them met."""

    subscription: Subscription
    heard: Heard
    # Each with the time at which it, or a later one, first arrived.
    failures: tuple[tuple[Subscription, int], ...] = ()

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        failures = tuple((Subscription.of(event), at) for event, at in values["failures"])
        return cls(Subscription.of(values["subscription"]), Heard.of(values["heard"]), failures)


@dataclass(frozen=True, slots=True)
class Quantity:
    """How much of a limit a subscription pays for."""

    limit: str
    amount: int
    until: int
    # The plan that it was bought with, if any. It counts on no other.
    plan: str | None


def standing(status: Status, grace_read_only: bool) -> Standing:
    if status is Status.SUSPENDED:
        return Standing.NONE
    return Standing.READ_ONLY if status is Status.GRACE and grace_read_only else Standing.FULL
