"""From a Stripe event, of an old API version or a new one, to what the rules need of it."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple, TypeVar

from pydantic import Field, JsonValue, ValidationError
from pydantic_core import to_json

from gatehouse.api.billing import PausedCollection, PriceTerms, StripeEvent, StripeName
from gatehouse.api.clock import LAST_INSTANT, SECOND
from gatehouse.api.errors import Invalid
from gatehouse.api.fields import Amount, between
from gatehouse.api.models import Value
from gatehouse.api.validation import invalid_from
from gatehouse.server.billing.stripe.ledger import Phase, PricedItem, Sighting, SubscriptionHistory
from gatehouse.server.storage.item import digest

V = TypeVar("V", bound=Value)
Seconds = Annotated[int, between(0, LAST_INSTANT // SECOND)]

_OBJECT = "event.data.object"
# A first payment that is pending or has failed neither gives nor takes anything.
_NOT_BEGUN = ("incomplete", "incomplete_expired")


class _Product(Value):
    id: str


class _Price(Value):
    id: StripeName
    lookup_key: str | None = None
    # An id, unless it was expanded.
    product: str | _Product | None = None


class _Item(Value):
    price: _Price | None = None
    # Its name before there were prices.
    plan: _Price | None = None
    # Here since API version 2025-03-31, and before that on the subscription.
    current_period_end: Seconds | None = None
    # A metered price has none.
    quantity: Amount | None = None


class _Items(Value):
    data: list[_Item] = Field(min_length=1)


class _Subscription(Value):
    id: StripeName
    status: StripeName
    items: _Items
    created: Seconds = 0
    current_period_end: Seconds | None = None
    cancel_at: Seconds | None = None
    cancel_at_period_end: bool = False
    billing_cycle_anchor: Seconds | None = None
    pause_collection: dict[str, JsonValue] | None = None

    @property
    def priced(self) -> list[tuple[_Item, _Price]]:
        return [(item, price) for item in self.items.data if (price := item.price or item.plan)]

    def state(self) -> str:
        extras: list[object] = [
            *sorted((price.id, item.quantity) for item, price in self.priced if item.quantity not in (None, 1))
        ]
        extras += [] if self.pause_collection is None else ["paused"]
        return self.digest(self.status, self.cancel_at, self.cancel_at_period_end, *extras)

    def digest(self, status: str, *facts: object) -> str:
        return digest(to_json([status, sorted(price.id for _, price in self.priced), *facts]))[:12]


class _Data(Value):
    object: dict[str, JsonValue]
    previous_attributes: dict[str, JsonValue] | None = None


class _Kind(Value):
    type: str


class _Event(_Kind):
    id: StripeName = ""
    created: Seconds
    data: _Data


class News(NamedTuple):
    event: _Event
    subscription: _Subscription


def read(sent: Mapping[str, JsonValue]) -> News | None:
    """None for an event that says nothing about access."""
    if not _parse(_Kind, sent, "event").type.startswith("customer.subscription."):
        return None
    event = _parse(_Event, sent, "event")
    subscription = _parse(_Subscription, event.data.object, _OBJECT)
    if subscription.status in _NOT_BEGUN:
        return None
    if subscription.status not in list(Phase):
        raise Invalid(f"{_OBJECT}.status", "is not a status that this release knows.", "no es un estado conocido.")
    return News(event, subscription)


def sighting(news: News, sent: StripeEvent, record: SubscriptionHistory | None) -> Sighting:
    """`record` is what the tenant has of this subscription already."""
    event, subscription = news
    phase, known = Phase(subscription.status), record.known_prices() if record else {}
    if phase.is_paid and subscription.pause_collection is not None and sent.paused_collection is PausedCollection.STOP:
        phase = Phase.PAUSED
    items = [_matched(item, price, sent.plans, known.get(price.id)) for item, price in subscription.priced]
    if not any(one.terms.plan for one in items):
        items = [_still_paying(one, known.get(one.price)) for one in items]
    named = {one.terms.plan: item for one, (item, _) in zip(items, subscription.priced, strict=True) if one.terms.plan}
    if len(named) > 1:
        raise Invalid("plans", "the subscription's prices name several plans.", "sus precios nombran varios planes.")
    plan, item = next(iter(named.items()), (None, subscription.items.data[0]))
    plan = plan or _plan_on_record(subscription, record)
    is_understood = plan or (items and all(one.key for one in items))
    # A subscription that is known can lose its access whatever its price has become.
    if not is_understood and (phase.is_paid or record is None):
        raise _no_plan(items)
    end = item.current_period_end or subscription.current_period_end
    if end is None and phase.is_paid:
        raise Invalid(f"{_OBJECT}.current_period_end", "is required, here or on its items.", "es obligatorio.")
    cancel_at = subscription.cancel_at or (end if subscription.cancel_at_period_end else None)
    return Sighting(
        at=event.created * SECOND,
        phase=phase,
        plan=plan,
        period_end=(end or 0) * SECOND,
        cancel_at=cancel_at and cancel_at * SECOND,
        state=subscription.state(),
        previous=_previous_state(event.data),
        first=event.type == "customer.subscription.created",
        event=event.id,
        items=tuple(items),
        anchor=subscription.billing_cycle_anchor and subscription.billing_cycle_anchor * SECOND,
    )


def _matched(
    item: _Item, price: _Price, plans: Mapping[str, str | PriceTerms | None], known: PricedItem | None
) -> PricedItem:
    """By the most exact key. A price keeps what it had when its lookup key moves to another, or leaves `plans`."""
    product = price.product.id if isinstance(price.product, _Product) else price.product
    for key in (price.id, price.lookup_key, known.key if known else None, product):
        if key is not None and key in plans:
            value = plans[key]
            terms = value if isinstance(value, PriceTerms) else PriceTerms(plan=value)
            return PricedItem(price=price.id, quantity=item.quantity, key=key, terms=terms)
    if known:
        return known.model_copy(update={"quantity": item.quantity})
    return PricedItem(price=price.id, quantity=item.quantity)


def _still_paying(item: PricedItem, known: PricedItem | None) -> PricedItem:
    """An edit of `plans` must not take the plan from a customer who pays the same price as before."""
    if known is None or known.terms.plan is None:
        return item
    terms = PriceTerms(plan=known.terms.plan, quantity=item.terms.quantity or known.terms.quantity)
    return item.model_copy(update={"terms": terms})


def _plan_on_record(subscription: _Subscription, record: SubscriptionHistory | None) -> str | None:
    """Older releases kept no prices, but the digest of an event shows whether it had these."""
    for one in reversed(record.sightings if record else []):
        if not one.plan or any(item.terms.plan for item in one.items):
            continue
        endings = itertools.product((None, one.cancel_at and one.cancel_at // SECOND), (False, True))
        prices = {item.price for item in one.items}
        if prices == {price.id for _, price in subscription.priced} or any(
            one.state == subscription.digest(one.phase, *ending) for ending in endings
        ):
            return one.plan
    return None


def _no_plan(items: Sequence[PricedItem]) -> Invalid:
    prices = ", ".join(f"`{item.price}`" for item in items if not item.key)
    return Invalid(
        "plans",
        f"has no plan for the price {prices}. Add it, with null if it should be ignored.",
        f"no tiene plan para el precio {prices}. Añádelo, con null si hay que ignorarlo.",
    )


def _previous_state(data: _Data) -> str | None:
    try:
        return _parse(_Subscription, data.object | (data.previous_attributes or {}), _OBJECT).state()
    except Invalid:
        return None


def _parse(shape: type[V], values: Mapping[str, JsonValue], whole: str) -> V:
    try:
        return shape.model_validate(values)
    except ValidationError as error:
        raise invalid_from(error, whole, f"{whole}.") from None
