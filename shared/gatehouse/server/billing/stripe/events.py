"""Taking in a Stripe event: the ledger, the status and the plan, in one transaction."""

from dataclasses import replace

from gatehouse.api.billing import BillingResult, StripeEvent
from gatehouse.api.clock import SECOND
from gatehouse.api.enums import Status
from gatehouse.api.errors import Invalid
from gatehouse.server.billing import events
from gatehouse.server.billing.rules import moved_since
from gatehouse.server.billing.stripe import event_reader, rules
from gatehouse.server.billing.stripe.rules import Ledger
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.plans import versions
from gatehouse.server.storage import keys


def take_event(visit: Visit, sent: StripeEvent) -> BillingResult:
    view, news = visit.view, event_reader.read(sent.event, sent.plans)
    if news is None:
        return events.result(view, ignored=True)
    before = _ledger(view)
    # A subscription that is known can lose its access whatever its price has become.
    if news.sighting.plan is None and (news.sighting.phase.is_paid or news.subscription not in before.subscriptions):
        prices = ", ".join(f"`{price}`" for price in news.prices)
        raise Invalid("plans", f"has no plan for the price {prices}.", f"no tiene plan para el precio {prices}.")
    ledger = rules.with_sighting(before, news.subscription, news.created, news.sighting)
    record = ledger.subscriptions.get(news.subscription)
    is_latest = record is not None and rules.history(record)[-1] == news.sighting
    grace_days = view.runtime.settings.grace_days
    outcome = rules.outcome(ledger, grace_days, sent.fallback_plan)
    overruled = (outcome.subscription.as_of or 0) < ledger.since
    if ledger == before:
        return events.result(view, ignored=overruled or not is_latest)
    # A mistake in it should show now, and not when the first customer cancels.
    if sent.fallback_plan:
        versions.latest_version(view.runtime, sent.fallback_plan, "fallback_plan")
    change = TenantChange(view, visit.actor)
    if not overruled:
        # An event that changes nothing must not undo a move that an operator has made since.
        was = rules.outcome(before, grace_days, sent.fallback_plan).plan if before.subscriptions else before.plan
        plan = outcome.plan if outcome.plan != was or (is_latest and news.sighting.phase.is_paid) else None
        head = replace(view.head, subscription=outcome.subscription, heard=None)
        events.stage(change, head, None if moved_since(head, news.sighting.at) else plan)
    change.set_item(keys.stripe(visit.tenant), ledger.model_copy(update={"as_of": change.head.subscription.as_of}))
    ignored = overruled or not (is_latest or change.head.own_terms() != view.head.own_terms())
    return events.result(change.commit(), ignored)


def _ledger(view: TenantView) -> Ledger:
    key, current = keys.stripe(view.head.id), view.head.subscription
    stored = view.read([key]).get(key)
    ledger = Ledger.model_validate_json(stored.doc) if stored else Ledger(plan=view.head.pin.plan)
    if stored and ledger.as_of == current.as_of:
        return ledger
    since = min(current.as_of or 0, view.now)
    ceiling = 0 if current.status is Status.SUSPENDED else current.grace_until
    paid_ceiling = current.paid_until if current.status is Status.ACTIVE else 0
    overruling = {"since": since - since % SECOND, "ceiling": ceiling, "paid_ceiling": paid_ceiling}
    return ledger.model_copy(update=overruling | {"plan": view.head.pin.plan})
