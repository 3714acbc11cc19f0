"""What a tenant's Stripe events add up to. It depends on which there are, never on when or how often they came."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from itertools import groupby, takewhile
from typing import NamedTuple

from gatehouse.api.clock import DAY, LAST_INSTANT
from gatehouse.api.enums import Status
from gatehouse.api.models import Value
from gatehouse.server import settings
from gatehouse.server.decisions.subscription import Subscription


class Phase(StrEnum):
    """Stripe's statuses. Of two in one second that nothing else can order, the later here wins."""

    PAST_DUE = "past_due"
    TRIALING = "trialing"
    ACTIVE = "active"
    PAUSED = "paused"
    UNPAID = "unpaid"
    CANCELED = "canceled"

    @property
    def is_paid(self) -> bool:
        return self in (Phase.ACTIVE, Phase.TRIALING)


class Sighting(Value):
    """A subscription as one event showed it."""

    at: int
    phase: Phase
    plan: str | None
    period_end: int
    cancel_at: int | None
    # Digests of what matters in it, after and before the event. They put the events of one second in order.
    state: str
    previous: str | None
    first: bool


class SubscriptionHistory(Value):
    created: int
    sightings: list[Sighting]


class Ledger(Value):
    """Each subscription's latest events, and the tenant as it was before Stripe last took over."""

    subscriptions: dict[str, SubscriptionHistory] = {}
    plan: str
    # When the subscription was last set some other way, and when grace and full access would have ended under that.
    since: int = 0
    ceiling: int | None = None
    paid_ceiling: int | None = None
    # The `as_of` that the tenant's subscription had when this was stored.
    as_of: int | None = None


class Coverage(NamedTuple):
    subscription: Subscription
    plan: str


class _Cover(NamedTuple):
    """How far one subscription carries the tenant. The times are 0 if it does not."""

    paid_until: int
    grace_until: int
    created: int
    name: str
    phase: Phase
    plan: str | None


def with_sighting(ledger: Ledger, name: str, created: int, sighting: Sighting) -> Ledger:
    known = ledger.subscriptions[name].sightings if name in ledger.subscriptions else []
    sightings = sorted({*known, sighting}, key=_rank)[-settings.STRIPE_EVENTS :]
    records = ledger.subscriptions | {name: SubscriptionHistory(created=created, sightings=sightings)}
    newest = sorted(records, key=lambda key: (records[key].sightings[-1].at, key))[-settings.STRIPE_SUBSCRIPTIONS :]
    return ledger.model_copy(update={"subscriptions": {key: records[key] for key in newest}})


def history(record: SubscriptionHistory) -> list[Sighting]:
    """The last of each second, up to a cancellation, after which nothing happens to a subscription."""
    steps = []
    for _, tied in groupby(record.sightings, lambda sighting: sighting.at):
        steps.append(_last(list(tied)))
        if steps[-1].phase is Phase.CANCELED:
            break
    return steps


def outcome(ledger: Ledger, grace_days: int, fallback: str | None) -> Coverage:
    histories = {name: history(record) for name, record in ledger.subscriptions.items()}
    as_of = max(steps[-1].at for steps in histories.values())
    covers = [_cover(ledger, name, steps, grace_days * DAY, fallback) for name, steps in histories.items()]
    best = max(covers)
    reason = f"Stripe: {best.phase}"
    if best.phase.is_paid and best.grace_until:
        # Of several that are paid for, the one that was taken out last has the plan.
        current = [cover for cover in covers if cover.phase.is_paid and cover.paid_until > as_of] or [best]
        plan = max(current, key=lambda cover: (cover.created, cover.name)).plan
        return Coverage(
            Subscription(Status.ACTIVE, best.paid_until, best.grace_until, reason, as_of), plan or ledger.plan
        )
    if best.grace_until:
        return Coverage(Subscription(Status.GRACE, None, best.grace_until, reason, as_of), best.plan or ledger.plan)
    # A cancellation is no payment, and so does not undo a suspension by hand.
    paid_since = any(step.phase.is_paid and step.at >= ledger.since for steps in histories.values() for step in steps)
    reopens = ledger.since and ledger.ceiling == 0 and not paid_since
    if fallback and not reopens and all(cover.phase is Phase.CANCELED for cover in covers):
        return Coverage(Subscription(reason=reason, as_of=as_of), fallback)
    return Coverage(
        Subscription(Status.SUSPENDED, reason=reason, as_of=as_of), _last_paid_plan(histories) or ledger.plan
    )


def _cover(ledger: Ledger, name: str, steps: Sequence[Sighting], grace: int, fallback: str | None) -> _Cover:
    last, paid = steps[-1], next((step for step in reversed(steps) if step.phase.is_paid), None)
    record, times = ledger.subscriptions[name], (0, 0)
    if last.phase.is_paid:
        times = _paid_times(last, grace, fallback)
        # News of one subscription must not revive another that was overruled by hand.
        if last.at < ledger.since:
            times = (_at_most(times[0], ledger.paid_ceiling), _at_most(times[1], ledger.ceiling))
    unpaid = list(takewhile(lambda step: not step.phase.is_paid, reversed(steps)))
    # With no payment on record, a failed one counts only as the first news of a tenant that was paying before.
    is_first_news = len(ledger.subscriptions) == 1 and len(record.sightings) < settings.STRIPE_EVENTS
    if {step.phase for step in unpaid} == {Phase.PAST_DUE} and (paid or is_first_news):
        ends = [unpaid[-1].at + grace]
        ends += [_paid_times(paid, grace, fallback)[1]] if paid else []
        ends += [ledger.ceiling] if ledger.ceiling is not None and not (paid and paid.at >= ledger.since) else []
        times = (min(unpaid[-1].at, *ends), min(ends))
    return _Cover(*times, record.created, name, last.phase, paid.plan if paid else None)


def _at_most(instant: int, ceiling: int | None) -> int:
    return instant if ceiling is None else min(instant, ceiling)


def _paid_times(sighting: Sighting, grace: int, fallback: str | None) -> tuple[int, int]:
    """A period is followed by some leeway, because the event that renews it comes after its end."""
    renewed_by = min(sighting.period_end + settings.RENEWAL_LEEWAY_DAYS * DAY, LAST_INSTANT)
    # A tenant that is going to fall back must not be shut out while that event is on its way either.
    if sighting.cancel_at is None or sighting.cancel_at > renewed_by or fallback:
        return renewed_by, min(renewed_by + grace, LAST_INSTANT)
    return sighting.cancel_at, sighting.cancel_at


def _last(tied: Sequence[Sighting]) -> Sighting:
    def is_followed(one: Sighting) -> bool:
        return any(other.state != one.state and (one.first or other.previous == one.state) for other in tied)

    ended = [one for one in tied if one.phase is Phase.CANCELED]
    return max(ended or [one for one in tied if not is_followed(one)] or tied, key=_rank)


def _rank(one: Sighting) -> tuple[int, int, int, str, str, str, bool]:
    return (
        one.at,
        list(Phase).index(one.phase),
        one.period_end,
        one.state,
        one.previous or "",
        one.plan or "",
        one.first,
    )


def _last_paid_plan(histories: Mapping[str, Sequence[Sighting]]) -> str | None:
    paid = [step for steps in histories.values() for step in steps if step.phase.is_paid]
    return max(paid, key=_rank).plan if paid else None
