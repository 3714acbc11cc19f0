"""Subscriptions, Stripe events and holds."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.enums import Status
from gatehouse.api.fields import Id, Remark, printable
from gatehouse.api.models import BillingTime, Input, JsonObject, Timestamp, Value


class BillingEvent(Input):
    status: Status
    paid_until: BillingTime | None = None
    grace_until: BillingTime | None = None
    reason: Remark | None = None
    as_of: BillingTime | None = Field(None, description="When the billing system saw this. Defaults to now.")
    plan: Id | None = Field(None, description="Moves the tenant too, unless the event is ignored. Not for a service.")


class SubscriptionState(Value):
    status: Status
    paid_until: Timestamp | None
    grace_until: Timestamp | None
    reason: str | None
    as_of: Timestamp | None


class BillingResult(SubscriptionState):
    plan: str
    ignored: bool = Field(description="True if an event that outranks this one had already arrived.")
    held: bool = Field(description="True if a hold keeps the tenant suspended, whatever `status` says.")
    etag: str = Field(description="The tenant's.")


StripeName = Annotated[str, printable(255)]


class StripeEvent(Input):
    event: JsonObject = Field(description="As Stripe sent it. You have verified its signature.")
    plans: Annotated[dict[StripeName, Id], Field(max_length=bounds.MAX_PAGE)] = Field(
        description="By price id or lookup key."
    )
    fallback_plan: Id | None = Field(None, description="Where a tenant goes once all its subscriptions are cancelled.")


class HoldInput(Input):
    reason: Annotated[Remark, Field(min_length=1, description="The tenant's admins can read it.")]


class HoldState(Value):
    reason: str
    since: Timestamp
