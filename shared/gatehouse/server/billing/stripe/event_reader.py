"""From a Stripe event, of an old API version or a new one, to what the rules need of it."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple, TypeVar

from pydantic import Field, JsonValue, ValidationError
from pydantic_core import to_json

from gatehouse.api.billing import StripeName
from gatehouse.api.clock import LAST_INSTANT, SECOND
from gatehouse.api.errors import Invalid
from gatehouse.api.fields import between
from gatehouse.api.models import Value
from gatehouse.api.validation import invalid_from
from gatehouse.server.billing.stripe.rules import Phase, Sighting
from gatehouse.server.storage.item import digest

V = TypeVar("V", bound=Value)
Seconds = Annotated[int, between(0, LAST_INSTANT // SECOND)]

_OBJECT = "event.data.object"
# A first payment that is pending or has failed neither gives nor takes anything.
_NOT_BEGUN = ("incomplete", "incomplete_expired")


class _Price(Value):
    id: StripeName
    lookup_key: str | None = None


class _Item(Value):
    price: _Price | None = None
    # Its name before there were prices.
    plan: _Price | None = None
    # Here since API version 2025-03-31, and before that on the subscription.
    current_period_end: Seconds | None = None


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

    def state(self) -> str:
        prices = sorted(price.id for item in self.items.data if (price := item.price or item.plan))
        return digest(to_json([self.status, prices, self.cancel_at, self.cancel_at_period_end]))[:12]


class _Data(Value):
    object: dict[str, JsonValue]
    previous_attributes: dict[str, JsonValue] | None = None


class _Kind(Value):
    type: str


class _Event(_Kind):
    created: Seconds
    data: _Data


class News(NamedTuple):
    subscription: str
    created: int
    sighting: Sighting
    # For the error, if none of them has a plan.
    prices: list[str]


def read(sent: Mapping[str, JsonValue], plans: Mapping[str, str]) -> News | None:
    """None for an event that says nothing about access."""
    if not _parse(_Kind, sent, "event").type.startswith("customer.subscription."):
        return None
    event = _parse(_Event, sent, "event")
    subscription = _parse(_Subscription, event.data.object, _OBJECT)
    if subscription.status in _NOT_BEGUN:
        return None
    if subscription.status not in list(Phase):
        raise Invalid(f"{_OBJECT}.status", "is not a status that this release knows.", "no es un estado conocido.")
    priced = [(item, price) for item in subscription.items.data if (price := item.price or item.plan)]
    named = {plan: item for item, price in priced if (plan := plans.get(price.id) or plans.get(price.lookup_key or ""))}
    if len(named) > 1:
        raise Invalid("plans", "the subscription's prices name several plans.", "sus precios nombran varios planes.")
    plan, item = next(iter(named.items()), (None, subscription.items.data[0]))
    phase, end = Phase(subscription.status), item.current_period_end or subscription.current_period_end
    if end is None and phase.is_paid:
        raise Invalid(f"{_OBJECT}.current_period_end", "is required, here or on its items.", "es obligatorio.")
    cancel_at = subscription.cancel_at or (end if subscription.cancel_at_period_end else None)
    sighting = Sighting(
        at=event.created * SECOND,
        phase=phase,
        plan=plan,
        period_end=(end or 0) * SECOND,
        cancel_at=cancel_at and cancel_at * SECOND,
        state=subscription.state(),
        previous=_previous_state(event.data),
        first=event.type == "customer.subscription.created",
    )
    return News(subscription.id, subscription.created * SECOND, sighting, [price.id for _, price in priced])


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
