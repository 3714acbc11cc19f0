"""What a billing event makes of a subscription, however late, tied or repeated it is."""

from dataclasses import replace
from math import inf

from gatehouse.api.clock import DAY, LAST_INSTANT, SECOND
from gatehouse.api.enums import Status
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.subscription import Heard, Subscription

_STRENGTH = (Status.GRACE, Status.ACTIVE, Status.SUSPENDED)


def after_event(head: Head, event: Subscription, now: int, grace_days: int) -> Head | None:
    """None if the event is outranked by one that came before it. An event with no `as_of` is true as of now."""
    current = head.subscription
    heard = head.heard or Heard(None if current.as_of is None else current, _ceiling(current, now))
    last = heard.event
    if event.as_of is None:
        # An `as_of` in the future was a mistake, and this repairs it.
        heard = Heard(last if last and (last.as_of or 0) <= now else None, overruled=True)
        return replace(head, subscription=settled(current, replace(event, as_of=now), now, grace_days), heard=heard)
    if heard.overruled and _precedes(event.as_of, current.as_of or 0):
        return None
    if last and _rank(event) <= _rank(last):
        return head if event == last and not heard.overruled else None
    tied = last is not None and last.as_of == event.as_of and not heard.overruled
    # The winner of a tie counts as if it had come first, or being late would earn it more grace.
    ceiling, at = (heard.ceiling, heard.at or now) if tied else (_ceiling(current, now), now)
    heard = replace(heard, event=event, at=at) if tied else Heard(event, ceiling, at=at)
    return replace(head, subscription=_with_grace(event, ceiling, at, grace_days), heard=heard)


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
