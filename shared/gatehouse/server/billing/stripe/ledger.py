"""The Stripe events that a tenant keeps, and their true order."""

from collections import Counter
from collections.abc import Mapping, Sequence
from enum import StrEnum
from itertools import groupby

from gatehouse.api.billing import PriceTerms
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


class PricedItem(Value):
    price: str
    quantity: int | None
    # The key of `plans` that it matched, if any, and what that said.
    key: str | None = None
    terms: PriceTerms = PriceTerms()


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
    # Older releases do not record these.
    event: str = ""
    items: tuple[PricedItem, ...] = ()
    anchor: int | None = None


class SubscriptionHistory(Value):
    created: int
    sightings: list[Sighting]

    @property
    def has_plan(self) -> bool:
        """One that only sells extras has no say in the tenant's status or plan."""
        return any(sighting.plan for sighting in self.sightings)

    def known_prices(self) -> Mapping[str, PricedItem]:
        return {item.price: item for sighting in self.sightings for item in sighting.items if item.key}


class Contract(Value):
    """What the tenant was given some other way than through Stripe."""

    subscription: Subscription
    plan: str
    chosen_at: int
    anchor: int | None


class Ledger(Value):
    """Each subscription's latest events, and the tenant as it was before Stripe last took over."""

    subscriptions: dict[str, SubscriptionHistory] = {}
    plan: str
    # When the subscription was last set some other way, and when grace and full access would have ended under that.
    since: int = 0
    ceiling: int | None = None
    paid_ceiling: int | None = None
    contract: Contract | None = None
    # The `as_of` that the tenant's subscription had when this was stored.
    as_of: int | None = None

    @property
    def least_format(self) -> int:
        """Older code takes any subscription that is paid for to pay for the plan."""
        sightings = (one for record in self.subscriptions.values() for one in record.sightings)
        return 3 if any(one.phase.is_paid and one.plan is None for one in sightings) else 1


def with_sighting(ledger: Ledger, name: str, created: int, sighting: Sighting) -> Ledger:
    known = ledger.subscriptions[name].sightings if name in ledger.subscriptions else []
    others = (one for one in known if not _is_repeat(sighting, one))
    sightings = sorted([*others, sighting], key=rank)[-settings.STRIPE_EVENTS :]
    records = ledger.subscriptions | {name: SubscriptionHistory(created=created, sightings=sightings)}

    def worth(key: str) -> tuple[bool, int, str]:
        """A yearly subscription is silent for long, and must outlast any number that have ended."""
        last = records[key].sightings[-1]
        return last.phase.is_paid and (records[key].has_plan or _sells_limits(last)), last.at, key

    kept = sorted(records, key=worth)[-settings.STRIPE_SUBSCRIPTIONS :]
    return ledger.model_copy(update={"subscriptions": {key: records[key] for key in kept}})


def history(ledger: Ledger, name: str) -> list[Sighting]:
    """The last of each second, up to a cancellation, after which nothing happens to a subscription."""
    steps: list[Sighting] = []
    for _, tied in groupby(ledger.subscriptions[name].sightings, lambda sighting: sighting.at):
        state, plan = (steps[-1].state, steps[-1].plan) if steps else (None, ledger.plan)
        steps.append(_last(list(tied), state, plan))
        if steps[-1].phase is Phase.CANCELED:
            break
    return steps


def rank(one: Sighting) -> tuple[int, int, int, str, str, str, bool, str]:
    phase = list(Phase).index(one.phase)
    return one.at, phase, one.period_end, one.state, one.previous or "", one.plan or "", one.first, one.event


def _is_repeat(one: Sighting, kept: Sighting) -> bool:
    """It takes the place of the first, since `plans` may have been put right in between."""
    facts = [(side.at, side.state, side.previous, side.period_end, side.first) for side in (one, kept)]
    return facts[0] == facts[1] and kept.event in ("", one.event)


def _sells_limits(sighting: Sighting) -> bool:
    return any(item.terms.quantity for item in sighting.items)


def _last(tied: Sequence[Sighting], state_before: str | None, plan_before: str | None) -> Sighting:
    """A second ends in the state that was entered more often than left or, if there is none, where it began."""
    moves = [one for one in tied if one.previous not in (None, one.state)]
    surplus = Counter(one.state for one in moves)
    surplus.subtract(one.previous or "" for one in moves)
    start = next((one.state for one in tied if one.first), state_before)

    def lateness(one: Sighting) -> tuple[object, ...]:
        ends = (surplus[one.state] > 0, one.state == start, one.plan == plan_before) if moves else ()
        return one.phase is Phase.CANCELED, not one.first, *ends, rank(one)

    return max(tied, key=lateness)
