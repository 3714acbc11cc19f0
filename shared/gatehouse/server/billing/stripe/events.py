"""Taking in a Stripe event: the ledger, the status, the plan and the quantities, in one transaction."""

from dataclasses import replace

from gatehouse.api.billing import BillingResult, StripeEvent
from gatehouse.api.clock import SECOND
from gatehouse.api.enums import Status
from gatehouse.api.errors import Language
from gatehouse.server.billing import events
from gatehouse.server.billing.rules import moved_since
from gatehouse.server.billing.stripe import event_reader, price_warnings, rules
from gatehouse.server.billing.stripe.ledger import Contract, Ledger, Sighting, history, with_sighting
from gatehouse.server.billing.stripe.rules import BillingPolicy, Coverage
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.subscription import Subscription
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.plans import versions
from gatehouse.server.storage import keys


def take_event(visit: Visit, sent: StripeEvent, language: Language = Language.ENGLISH) -> BillingResult:
    view, event = visit.view, event_reader.read(sent.event)
    if event is None:
        return events.result(view, ignored=True)
    before, name = _ledger(view), event.subscription.id
    sighting = event_reader.sighting(event, sent, before.subscriptions.get(name))
    ledger = with_sighting(before, name, event.subscription.created * SECOND, sighting)
    policy = BillingPolicy(view.runtime.settings.grace_days, sent.fallback_plan)
    outcome, record = rules.outcome(ledger, policy), ledger.subscriptions.get(name)
    if outcome and ((outcome.subscription.as_of or 0) < ledger.since or not (record and record.has_plan)):
        outcome = None
    is_latest = outcome is not None and history(ledger, name)[-1] == sighting

    def reply(after: TenantView, ignored: bool) -> BillingResult:
        return events.result(after, ignored, (text.say(language) for text in price_warnings.of(sighting, sent, after)))

    if ledger == before:
        return reply(view, ignored=not is_latest)
    # A mistake in it should show now, and not when the first customer cancels.
    if sent.fallback_plan:
        versions.latest_version(view.runtime, sent.fallback_plan, "fallback_plan")
    head, plan = replace(view.head, quantities=rules.quantities(ledger, policy)), None
    if outcome:
        anchor = outcome.anchor or head.billing_anchor
        head = replace(head, subscription=outcome.subscription, billing_anchor=anchor, heard=None, dunning=None)
        if _sets_plan(view.head, rules.outcome(before, policy), outcome, sighting, is_latest):
            plan = outcome.plan
    if plan and plan != head.pin.plan:
        versions.latest_version(view.runtime, plan, _field_naming(plan, sighting))
    change = TenantChange(view, visit.actor)
    events.stage(change, head, plan)
    change.set_item(keys.stripe(visit.tenant), ledger.model_copy(update={"as_of": change.head.subscription.as_of}))
    changed = (change.head.own_terms(), change.head.quantities) != (view.head.own_terms(), view.head.quantities)
    return reply(change.commit(), ignored=not (is_latest or changed))


def _field_naming(plan: str, sighting: Sighting) -> str:
    return next((f"plans.{item.key}" for item in sighting.items if item.terms.plan == plan), "plans")


def _sets_plan(head: Head, was: Coverage | None, outcome: Coverage, sighting: Sighting, is_latest: bool) -> bool:
    """An event that changes nothing must not undo a move that an operator has made since."""
    has_fallen_back = was and was.falls_back and was.subscription == head.subscription
    if outcome.falls_back and not has_fallen_back:
        # Access with no end must not be given on the plan that was paid for.
        return not moved_since(head, outcome.subscription.as_of or 0)
    is_news = was is None or outcome.plan != was.plan or (is_latest and sighting.phase.is_paid)
    return is_news and not moved_since(head, sighting.at)


def _ledger(view: TenantView) -> Ledger:
    """With whatever has been done to the tenant by other means since the last event."""
    head, stored = view.head, view.get(keys.stripe(view.head.id))
    ledger = Ledger.model_validate_json(stored.doc) if stored else Ledger(plan=head.pin.plan)
    if not stored or head.heard or ledger.as_of != head.subscription.as_of:
        return _overruled(ledger, head, view.now)
    if ledger.contract and head.plan_chosen_at > ledger.contract.chosen_at:
        contract = ledger.contract.model_copy(update={"plan": head.pin.plan, "chosen_at": head.plan_chosen_at})
        return ledger.model_copy(update={"contract": contract})
    return ledger


def _overruled(ledger: Ledger, head: Head, now: int) -> Ledger:
    terms, plan = _as_given(head.subscription, now), head.pin.plan
    since, is_suspended = min(terms.as_of or 0, now), terms.status is Status.SUSPENDED
    contract = Contract(
        subscription=terms, plan=plan, chosen_at=max(since, head.plan_chosen_at), anchor=head.billing_anchor
    )
    return Ledger(
        subscriptions=ledger.subscriptions,
        plan=plan,
        since=since - since % SECOND,
        ceiling=0 if is_suspended else terms.grace_until,
        paid_ceiling=terms.paid_until if terms.status is Status.ACTIVE else 0,
        # What a tenant is created or imported with is no contract.
        contract=None if is_suspended or terms.as_of is None else contract,
        as_of=ledger.as_of,
    )


def _as_given(recorded: Subscription, now: int) -> Subscription:
    """A paid period that has merely run out is not a suspension by hand, whatever the sweep has recorded."""
    given = replace(recorded, status=Status.ACTIVE)
    was_paid = recorded.as_of is not None and recorded.as_of < (recorded.paid_until or 0)
    return given if was_paid and recorded in given.advanced(now) else recorded
