"""Subscriptions, Stripe events and holds."""

from typing import Annotated

from pydantic import Field, WrapValidator

from gatehouse.api import bounds
from gatehouse.api.choices import Choice
from gatehouse.api.enums import Status
from gatehouse.api.fields import Id, Remark, printable, validator
from gatehouse.api.models import BillingTime, Input, JsonObject, Timestamp, Value


class BillingEvent(Input):
    status: Status
    paid_until: BillingTime | None = None
    grace_until: BillingTime | None = None
    reason: Remark | None = None
    as_of: BillingTime | None = Field(None, description="When the billing system saw this. Defaults to now.")
    plan: Id | None = Field(None, description="Moves the tenant too, unless the event is ignored. Not for a service.")
    billing_anchor: BillingTime | None = Field(
        None, description="Any time on a billing day, for `anchored` limits. Left out, it stays; null clears it."
    )


class SubscriptionState(Value):
    status: Status
    paid_until: Timestamp | None
    grace_until: Timestamp | None
    reason: str | None
    as_of: Timestamp | None
    billing_anchor: Timestamp | None = None


class BillingResult(SubscriptionState):
    plan: str
    ignored: bool = Field(description="True if an event that outranks this one had already arrived.")
    held: bool = Field(description="True if a hold keeps the tenant suspended, whatever `status` says.")
    deleted: bool = Field(False, description="True if the tenant is deleted. The event counts if it is undeleted.")
    etag: str = Field(description="The tenant's.")
    warnings: list[str] = Field([], description="What a Stripe event's `plans` allows, but looks like a mistake.")


StripeName = Annotated[str, printable(255)]


class PriceTerms(Input):
    plan: Id | None = None
    quantity: Id | None = Field(None, description="The limit whose `max` is the item's quantity.")


def _as_its_kind(value: object, _either: object) -> object:
    """A union's error would name each of its choices."""
    if value is None:
        return None
    return validator(PriceTerms if isinstance(value, dict | PriceTerms) else Id).validate_python(value)


PriceMeaning = Annotated[Id | PriceTerms | None, WrapValidator(_as_its_kind)]


class PausedCollection(Choice):
    CONTINUE = "continue"
    STOP = "stop"


class StripeEvent(Input):
    event: JsonObject = Field(description="As Stripe sent it. You have verified its signature.")
    plans: Annotated[dict[StripeName, PriceMeaning], Field(max_length=bounds.MAX_PAGE)] = Field(
        description="By price id, lookup key or product id: a plan, a plan and a quantity, or null to ignore it."
    )
    fallback_plan: Id | None = Field(None, description="Where a tenant goes once no subscription pays.")
    paused_collection: PausedCollection = Field(
        PausedCollection.CONTINUE, description="What a subscription's `pause_collection` does to its access."
    )


class HoldInput(Input):
    reason: Annotated[Remark, Field(min_length=1, description="The tenant's admins can read it.")]


class HoldState(Value):
    reason: str
    since: Timestamp
