"""ACTIVE, then GRACE, then SUSPENDED: worked out from the clock whenever it is asked."""

from dataclasses import dataclass, replace
from enum import StrEnum

from gatehouse.clock import DAY, LAST_INSTANT


class Status(StrEnum):
    ACTIVE = "ACTIVE"
    GRACE = "GRACE"
    SUSPENDED = "SUSPENDED"


class Standing(StrEnum):
    """What the status leaves of a tenant's access."""

    FULL = "full"
    READ_ONLY = "read_only"
    NONE = "none"


@dataclass(frozen=True, slots=True)
class Subscription:
    # The last status that was recorded. The clock may have moved the real one on since.
    status: Status = Status.ACTIVE
    paid_until: int | None = None
    grace_until: int | None = None
    reason: str | None = None
    as_of: int | None = None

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


def standing(status: Status, grace_read_only: bool) -> Standing:
    if status is Status.SUSPENDED:
        return Standing.NONE
    return Standing.READ_ONLY if status is Status.GRACE and grace_read_only else Standing.FULL


def after_event(current: Subscription, event: Subscription, now: int, grace_days: int) -> Subscription:
    """The subscription once a billing event is taken in. An event with no `as_of` is true as of now."""
    if event.as_of is not None and current.as_of is not None and event.as_of < current.as_of:
        return current
    grace_until = event.grace_until
    if grace_until is None and event.status is not Status.SUSPENDED:
        if event.paid_until is not None:
            grace_until = min(event.paid_until + grace_days * DAY, LAST_INSTANT)
        elif event.status is Status.GRACE:
            # One failed payment after another must not stretch the grace period.
            running = current.status_at(now) is Status.GRACE
            grace_until = current.grace_until if running else now + grace_days * DAY
    return replace(event, grace_until=grace_until, as_of=now if event.as_of is None else event.as_of)
