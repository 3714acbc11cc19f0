"""A small Stripe, written from its documentation on subscriptions. Times are Unix seconds."""

from calendar import monthrange
from dataclasses import dataclass, field
from datetime import UTC, datetime

HOUR, DAY = 3_600, 86_400


@dataclass
class Price:
    id: str
    product: str
    lookup_key: str | None
    months: int = 1


@dataclass
class Subscription:
    id: str
    price: Price
    quantity: int
    status: str
    created: int
    # A trial's end, or else when it began or last changed its interval.
    anchor: int
    period_end: int
    cancel_at_period_end: bool = False
    collection_paused: bool = False
    has_card: bool = True
    card_fails: bool = False
    # When the open invoice will be charged, and when it first failed.
    charge_at: int | None = None
    failed_at: int | None = None
    shown: dict = field(default_factory=dict)


def next_billing_date(anchor, months, after):
    """A month that is too short for the anchor's day bills on its last."""
    start, at, passed = datetime.fromtimestamp(anchor, UTC), anchor, 0
    while at <= after:
        passed += months
        year, month = divmod(start.year * 12 + start.month - 1 + passed, 12)
        day = min(start.day, monthrange(year, month + 1)[1])
        at = int(start.replace(year=year, month=month + 1, day=day).timestamp())
    return at


class Account:
    """One customer's subscriptions. Every change adds an event to `events`."""

    def __init__(self, now, old_api):
        self.now, self._old_api = now, old_api
        self.subscriptions, self.events = [], []

    def subscribe(self, price, quantity, trial_days=0, has_card=True):
        anchor = self.now + trial_days * DAY
        end = anchor if trial_days else next_billing_date(anchor, price.months, self.now)
        status = "trialing" if trial_days else "incomplete"
        made = Subscription(f"sub_{len(self.subscriptions)}", price, quantity, status, self.now, anchor, end)
        made.has_card = has_card
        self.subscriptions.append(made)
        self._announce(made, "created")
        if not trial_days:
            self.update(made, status="active")
        return made

    def update(self, subscription, kind="updated", **changes):
        vars(subscription).update(changes)
        self._announce(subscription, kind)

    def change_price(self, subscription, price):
        """Another interval starts the billing cycle again."""
        restarts = price.months != subscription.price.months and subscription.status != "trialing"
        self.update(subscription, price=price, **(self._new_cycle(price) if restarts else {}))

    def resume(self, subscription):
        self.update(subscription, "resumed", status="active", has_card=True, **self._new_cycle(subscription.price))

    def cancel(self, subscription):
        self.update(subscription, "deleted", status="canceled", charge_at=None)

    def next_due(self):
        running = (one for one in self.subscriptions if one.status not in ("canceled", "paused"))
        return min(((one.charge_at or one.period_end, one.id, one) for one in running), default=None)

    def attend(self, one):
        """A period's end renews the subscription as it is. Its invoice is charged about an hour later."""
        if one.charge_at:
            one.charge_at = None
            if one.card_fails and one.status == "active" and not one.collection_paused:
                self.update(one, status="past_due", failed_at=self.now)
        elif one.cancel_at_period_end:
            self.cancel(one)
        elif one.status == "trialing" and not one.has_card:
            self.update(one, "paused", status="paused")
        else:
            status = "active" if one.status == "trialing" else one.status
            end = next_billing_date(one.anchor, one.price.months, self.now)
            self.update(one, status=status, period_end=end, charge_at=self.now + HOUR)

    def _new_cycle(self, price):
        return {"anchor": self.now, "period_end": next_billing_date(self.now, price.months, self.now)}

    def _announce(self, one, kind):
        before, one.shown = one.shown, self._object(one)
        changed = {name: value for name, value in before.items() if one.shown[name] != value}
        data = {"object": one.shown} | ({"previous_attributes": changed} if kind == "updated" else {})
        kind = f"customer.subscription.{kind}"
        self.events.append({"id": f"evt_{len(self.events)}", "type": kind, "created": self.now, "data": data})

    def _object(self, one):
        price = {"id": one.price.id, "product": one.price.product, "lookup_key": one.price.lookup_key}
        period = {"current_period_end": one.period_end}
        return (period if self._old_api else {}) | {
            "id": one.id,
            "status": one.status,
            "created": one.created,
            "billing_cycle_anchor": one.anchor,
            "cancel_at_period_end": one.cancel_at_period_end,
            "pause_collection": {"behavior": "void", "resumes_at": None} if one.collection_paused else None,
            "items": {"data": [{"price": price, "quantity": one.quantity} | ({} if self._old_api else period)]},
        }
