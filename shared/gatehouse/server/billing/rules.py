"""What a billing event makes of a subscription, however late, tied or repeated it is."""

from dataclasses import replace
from math import inf

from gatehouse.api.clock import DAY, LAST_INSTANT, SECOND
from gatehouse.api.enums import Status
from gatehouse.server import settings
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.subscription import Dunning, Heard, Subscription

_STRENGTH = (Status.GRACE, Status.ACTIVE, Status.SUSPENDED)


def after_event(head: Head, event: Subscription, now: int, grace_days: int) -> Head | None:
    """None if the event is outranked by one that came before it. An event with no `as_of` is true as of now."""
    current = head.subscription
    heard = head.heard or Heard(None if current.as_of is None else current, _ceiling(current, now))
    last = heard.event
    if event.as_of is None:
        # An `as_of` in the future was a mistake, and this repairs it.
        heard = Heard(last if last and (last.as_of or 0) <= now else None, overruled=True)
        subscription = settled(current, replace(event, as_of=now), now, grace_days)
        return replace(head, subscription=subscription, heard=heard, dunning=None)
    if heard.overruled and _precedes(event.as_of, current.as_of or 0):
        return None
    if last and _rank(event) <= _rank(last):
        return head if event == last and not heard.overruled else None
    tied = last is not None and last.as_of == event.as_of and not heard.overruled
    # The winner of a tie counts as if it had come first, or being late would earn it more grace.
    ceiling, at = (heard.ceiling, heard.at or now) if tied else (_ceiling(current, now), now)
    dunning = _with_failure(head.dunning or Dunning(current, heard), event, at, grace_days)
    heard = replace(heard, event=event, at=at) if tied else Heard(event, ceiling, at=at)
    return replace(head, subscription=_with_grace(event, ceiling, at, grace_days), heard=heard, dunning=dunning)


def after_late_event(head: Head, event: Subscription, now: int, grace_days: int) -> Head:
    """For an event that is outranked. What a failed payment gives depends on what came before it, so it may count."""
    dunning, heard, current = head.dunning, head.heard, head.subscription
    if dunning is None or heard is None or any(event == failure for failure, _ in dunning.failures):
        return head
    replayed = replace(head, subscription=dunning.subscription, heard=dunning.heard, dunning=None)
    # In the true order, it would have arrived no later than the events that follow it.
    arrival = min((at for failure, at in dunning.failures if _rank(failure) > _rank(event)), default=now)
    if after_event(replayed, event, arrival, grace_days) in (None, replayed):
        return head
    for one, at in sorted([*dunning.failures, (event, arrival)], key=lambda entry: _rank(entry[0])):
        replayed = after_event(replayed, one, at, grace_days) or replayed
    ends = [(side.status_at(now), side.grace_until) for side in (current, replayed.subscription)]
    return replace(
        replayed,
        # What the sweep has recorded stays, if it is still true.
        subscription=current if ends[0] == ends[1] else replayed.subscription,
        heard=replace(replayed.heard or heard, planner=heard.planner, plan=heard.plan),
    )


def after_plan(head: Head, event: Subscription, plan: str) -> Head | None:
    """For a head that has met the event: None unless its plan counts. In a tie, the highest that names one decides."""
    heard = head.heard
    if event.as_of is None:
        return head
    if heard is None or heard.overruled or heard.event is None or heard.event.as_of != event.as_of:
        return None
    if moved_since(head, event.as_of):
        return None
    if heard.planner and (_rank(event), plan) <= (_rank(heard.planner), heard.plan):
        return None
    return replace(head, heard=replace(heard, planner=event, plan=plan))


def moved_since(head: Head, as_of: int) -> bool:
    """Whether someone chose the tenant's plan by hand after an event was made."""
    return _precedes(as_of, head.plan_chosen_at)


def settled(current: Subscription, event: Subscription, now: int, grace_days: int) -> Subscription:
    """The subscription once an event that counts has replaced it."""
    return _with_grace(event, _ceiling(current, now), now, grace_days)


def _with_failure(dunning: Dunning, event: Subscription, at: int, grace_days: int) -> Dunning | None:
    if event.status is not Status.GRACE:
        return None
    failures = (*(entry for entry in dunning.failures if entry[0].as_of != event.as_of), (event, at))
    if len(failures) <= settings.FAILED_PAYMENTS:
        return replace(dunning, failures=failures)
    # The oldest keeps its effect and loses its time, so that a late suspension still finds its place.
    met = replace(settled(dunning.subscription, *failures[0], grace_days), as_of=dunning.subscription.as_of)
    return Dunning(met, dunning.heard, failures[1:])


def _precedes(as_of: int, instant: int) -> bool:
    """A time in whole seconds stands for any instant of its second."""
    return as_of < (instant if as_of % SECOND else instant - instant % SECOND)


def _rank(event: Subscription) -> tuple[float, int, float, float, bool, str]:
    """A total order, so that the order of arrival never matters. No `paid_until` is the latest of all."""
    paid_until = inf if event.paid_until is None else event.paid_until
    # A stated end of grace beats the default, and the earlier of two wins.
    grace = -inf if event.grace_until is None else -event.grace_until
    reason = event.reason is not None, event.reason or ""
    return event.as_of or 0, _STRENGTH.index(event.status), paid_until, grace, *reason


def _ceiling(current: Subscription, now: int) -> int | None:
    status = current.status_at(now)
    if status is Status.SUSPENDED:
        return now if current.grace_until is None else min(current.grace_until, now)
    return current.grace_until if status is Status.GRACE else None


def _with_grace(event: Subscription, ceiling: int | None, now: int, grace_days: int) -> Subscription:
    """A failed payment neither stretches a grace period nor reopens one. Only a stated `grace_until` does."""
    if event.grace_until is not None or event.status is Status.SUSPENDED:
        return event
    after_paid = None if event.paid_until is None else min(event.paid_until + grace_days * DAY, LAST_INSTANT)
    if event.status is Status.ACTIVE:
        return replace(event, grace_until=after_paid)
    until = min((end for end in (after_paid, ceiling) if end is not None), default=now + grace_days * DAY)
    stays_suspended = ceiling is not None and ceiling <= now
    return replace(event, grace_until=until, status=Status.SUSPENDED if stays_suspended else Status.GRACE)
