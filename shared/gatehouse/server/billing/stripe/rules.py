"""What a tenant's Stripe events add up to. It depends on which there are, never on when or how often they came."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from gatehouse.api.clock import DAY, LAST_INSTANT
from gatehouse.api.enums import Status
from gatehouse.server import settings
from gatehouse.server.billing.stripe.ledger import Contract, Ledger, Phase, Sighting, history, rank
from gatehouse.server.decisions.subscription import Quantity, Subscription

_Histories = Mapping[str, Sequence[Sighting]]


class BillingPolicy(NamedTuple):
    grace_days: int
    fallback: str | None


class Coverage(NamedTuple):
    subscription: Subscription
    plan: str
    anchor: int | None
    falls_back: bool = False


class _Cover(NamedTuple):
    """How far one subscription carries the tenant. The times are 0 if it does not."""

    paid_until: int
    grace_until: int
    created: int
    name: str
    phase: Phase
    # Its last event that was paid for.
    paid: Sighting | None


def outcome(ledger: Ledger, policy: BillingPolicy) -> Coverage | None:
    """None while Stripe has said nothing of any plan."""
    histories = {name: history(ledger, name) for name, record in ledger.subscriptions.items() if record.has_plan}
    if not histories:
        return None
    as_of = max(steps[-1].at for steps in histories.values())
    covers = [_within_ceilings(ledger, steps, _cover(ledger, name, steps, policy)) for name, steps in histories.items()]
    best, paid = max(covers), [step for steps in histories.values() for step in steps if _pays_for_plan(step)]
    # Of several that are paid for, the one that was taken out last has the plan. A trial comes after them all.
    current = [cover for cover in covers if cover.phase.is_paid and cover.paid_until > as_of]
    leader = max(current, key=lambda cover: (cover.phase is Phase.ACTIVE, cover.created, cover.name), default=None)
    source = (leader or best).paid if best.grace_until else max(paid, key=rank, default=None)
    plan, anchor = (source.plan, source.anchor) if source else (None, None)
    stripes = Coverage(_subscription(best, as_of), plan or ledger.plan, anchor)
    if contract := _contract_in_force(ledger, histories, as_of, policy):
        return _beside(contract, stripes, bool(leader and _displaces(leader, histories[leader.name], contract)), as_of)
    # A cancellation is no payment, and so does not undo a suspension by hand.
    reopens = ledger.since and ledger.ceiling == 0 and not any(step.at >= ledger.since for step in paid)
    if policy.fallback and not reopens and all(cover.grace_until <= as_of for cover in covers):
        return Coverage(Subscription(reason=stripes.subscription.reason, as_of=as_of), policy.fallback, anchor, True)
    return stripes


def quantities(ledger: Ledger, policy: BillingPolicy) -> tuple[Quantity, ...]:
    """What each subscription that pays has bought of each limit. A trial's counts only while no plan is paid for."""
    histories = {name: history(ledger, name) for name in ledger.subscriptions}
    as_of = max(steps[-1].at for steps in histories.values())
    covers = [_cover(ledger, name, steps, policy) for name, steps in sorted(histories.items())]
    live = [cover for cover in covers if cover.grace_until > as_of]
    is_paying = any(cover.phase is Phase.ACTIVE and cover.paid and cover.paid.plan for cover in live)
    if is_paying or _contract_in_force(ledger, histories, as_of, policy):
        live = [cover for cover in live if cover.phase is not Phase.TRIALING]
    return tuple(quantity for cover in live for quantity in _bought(ledger, cover))


def _bought(ledger: Ledger, cover: _Cover) -> Iterator[Quantity]:
    if cover.paid is None:
        return
    known = ledger.subscriptions[cover.name].known_prices()
    for item in cover.paid.items:
        # The event that says what a price is for may have come after this one.
        limit = (item if item.key else known.get(item.price, item)).terms.quantity
        if limit and item.quantity is not None:
            yield Quantity(limit, item.quantity, cover.grace_until, cover.paid.plan)


def _pays_for_plan(step: Sighting) -> bool:
    return step.phase.is_paid and step.plan is not None


def _cover(ledger: Ledger, name: str, steps: Sequence[Sighting], policy: BillingPolicy) -> _Cover:
    last, paid = steps[-1], next((step for step in reversed(steps) if step.phase.is_paid), None)
    record, times = ledger.subscriptions[name], (0, 0)
    if last.phase.is_paid:
        times = _paid_times(last, policy)
    unpaid = list(takewhile(lambda step: not step.phase.is_paid, reversed(steps)))
    # With no payment on record, a failed one counts only as the first news of a tenant that was paying before.
    is_only = sum(other.has_plan for other in ledger.subscriptions.values()) == 1
    is_first_news = is_only and len(record.sightings) < settings.STRIPE_EVENTS
    if {step.phase for step in unpaid} == {Phase.PAST_DUE} and (paid or is_first_news):
        ends = [unpaid[-1].at + policy.grace_days * DAY]
        ends += [_paid_times(paid, policy)[1]] if paid else []
        times = (min(unpaid[-1].at, *ends), min(ends))
    return _Cover(*times, record.created, name, last.phase, paid)


def _within_ceilings(ledger: Ledger, steps: Sequence[Sighting], cover: _Cover) -> _Cover:
    """News of one subscription must not revive another that was overruled by hand, or that has given up its plan."""
    if cover.paid and not cover.paid.plan:
        return cover._replace(paid_until=0, grace_until=0)
    if cover.paid and cover.paid.at >= ledger.since:
        return cover
    paid_ceiling = ledger.paid_ceiling if steps[-1].phase.is_paid else ledger.ceiling
    return cover._replace(
        paid_until=_at_most(cover.paid_until, paid_ceiling), grace_until=_at_most(cover.grace_until, ledger.ceiling)
    )


def _at_most(instant: int, ceiling: int | None) -> int:
    return instant if ceiling is None else min(instant, ceiling)


def _paid_times(sighting: Sighting, policy: BillingPolicy) -> tuple[int, int]:
    """A period is followed by some leeway, because the event that renews it comes after its end."""
    renewed_by = min(sighting.period_end + settings.RENEWAL_LEEWAY_DAYS * DAY, LAST_INSTANT)
    # A tenant that is going to fall back must not be shut out while that event is on its way either.
    if sighting.cancel_at is None or sighting.cancel_at > renewed_by or policy.fallback:
        return renewed_by, min(renewed_by + policy.grace_days * DAY, LAST_INSTANT)
    return sighting.cancel_at, sighting.cancel_at


def _subscription(cover: _Cover, as_of: int) -> Subscription:
    reason = f"Stripe: {cover.phase}"
    if not cover.grace_until:
        if cover.phase.is_paid:
            reason += ", but suspended by hand since" if cover.paid and cover.paid.plan else ", but pays for no plan"
        return Subscription(Status.SUSPENDED, reason=reason, as_of=as_of)
    if cover.phase.is_paid:
        return Subscription(Status.ACTIVE, cover.paid_until, cover.grace_until, reason, as_of)
    return Subscription(Status.GRACE, None, cover.grace_until, reason, as_of)


def _contract_in_force(ledger: Ledger, histories: _Histories, as_of: int, policy: BillingPolicy) -> Contract | None:
    """One with an end runs to it. One without runs until Stripe is paid again."""
    contract = ledger.contract
    if contract is None or contract.plan == policy.fallback:
        return None
    terms = contract.subscription
    if terms.status is Status.ACTIVE and terms.paid_until is None:
        return None if any(_is_paid_after(ledger.since, steps) for steps in histories.values()) else contract
    return None if terms.status_at(as_of) is Status.SUSPENDED else contract


def _is_paid_after(instant: int, steps: Sequence[Sighting]) -> bool:
    """An event about a period that had begun by then, or about a subscription on its way out, is no payment."""
    begun = {step.period_end for step in steps if step.at <= instant and step.phase is Phase.ACTIVE}
    paid = (step for step in steps if step.phase is Phase.ACTIVE and step.plan and step.cancel_at is None)
    return any(step.period_end not in begun for step in paid)


def _displaces(cover: _Cover, steps: Sequence[Sighting], contract: Contract) -> bool:
    """Whether the customer has chosen this subscription's plan, and paid for it, since the contract's was chosen."""
    if contract.subscription.status_at(steps[-1].at) is not Status.ACTIVE:
        return True
    paid = filter(_pays_for_plan, steps)
    changes = [step.at for before, step in pairwise(paid) if step.plan != before.plan]
    return cover.phase is Phase.ACTIVE and max([cover.created, *changes]) > contract.chosen_at


def _beside(contract: Contract, stripes: Coverage, displaced: bool, as_of: int) -> Coverage:
    """Whichever carries the tenant further sets the status."""

    def reach(terms: Subscription) -> tuple[bool, int, int]:
        is_paid = terms.status_at(as_of) is Status.ACTIVE
        return is_paid, (terms.paid_until or LAST_INSTANT) if is_paid else 0, terms.grace_until or 0

    subscription = max(replace(contract.subscription, as_of=as_of), stripes.subscription, key=reach)
    if displaced:
        return stripes._replace(subscription=subscription)
    return Coverage(subscription, contract.plan, contract.anchor or stripes.anchor)
