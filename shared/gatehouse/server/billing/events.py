"""Taking in billing events, and recording the transitions that the clock has already made true."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import partial
from itertools import pairwise

from gatehouse.api.billing import BillingEvent, BillingResult, SubscriptionState
from gatehouse.api.enums import ActorRole, Entity, Status
from gatehouse.api.errors import Invalid
from gatehouse.server.billing import rules
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.addons import bought
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.effects import Effects
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.subscription import Subscription, standing
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.etags import UNCONDITIONAL, Precondition
from gatehouse.server.plans import apply

_VERBS = {Status.GRACE: "grace_started", Status.SUSPENDED: "suspended"}


def describe(head: Head, now: int) -> SubscriptionState:
    return _state(head, head.subscription, head.subscription.status_at(now))


def _state(head: Head, subscription: Subscription, status: Status) -> SubscriptionState:
    return SubscriptionState(
        status=status,
        paid_until=subscription.paid_until,
        grace_until=subscription.grace_until,
        reason=subscription.reason,
        as_of=subscription.as_of,
        billing_anchor=head.billing_anchor,
    )


def take_event(visit: Visit, sent: BillingEvent, expects: Precondition = UNCONDITIONAL) -> BillingResult:
    view = visit.view
    if sent.paid_until is not None and sent.grace_until is not None and sent.grace_until < sent.paid_until:
        raise Invalid("grace_until", "must not be before `paid_until`.", "no puede ser anterior a `paid_until`.")
    if sent.plan and visit.actor.role is ActorRole.SERVICE:
        raise denials.backend_required()
    expects.require(view.head.etag(view.now))
    event = Subscription(sent.status, sent.paid_until, sent.grace_until, sent.reason, sent.as_of)
    grace_days = view.runtime.settings.grace_days
    after = rules.after_event(view.head, event, view.now, grace_days)
    head = after or rules.after_late_event(view.head, event, view.now, grace_days)
    if after and "billing_anchor" in sent.model_fields_set:
        head = replace(head, billing_anchor=sent.billing_anchor)
    planned = rules.after_plan(head, event, sent.plan) if sent.plan else None
    change = TenantChange(view, visit.actor)
    stage(change, planned or head, sent.plan if planned else None)
    ignored = not (after or planned) and head.subscription == view.head.subscription
    return result(change.commit() if change.head != view.head else view, ignored)


def stage(change: TenantChange, head: Head, plan: str | None) -> None:
    """The head's subscription, its quantities and the plan, under one audit entry."""
    view, was = change.view, change.view.head
    if head.subscription != was.subscription:
        # A lapse that the schedule has not reached yet still happened.
        record_transitions(change)
    change.head = head
    apply.change_plan(change, plan or was.pin.plan)
    before, after = (describe(side, view.now).model_dump(mode="json") for side in (was, change.head))
    if change.head.pin != was.pin:
        before, after = before | asdict(was.pin), after | asdict(change.head.pin)
    if head.quantities != was.quantities:
        before["quantities"], after["quantities"] = (
            bought(side.quantities, side.pin.plan) for side in (was, change.head)
        )
    if before != after or (head.subscription, head.quantities) != (was.subscription, was.quantities):
        change.audit(Entity.TENANT, was.id, "subscription_set", before, after, Effects.of_tenant)


def result(view: TenantView, ignored: bool, warnings: Iterable[str] = ()) -> BillingResult:
    head, now = view.head, view.now
    state = describe(head, now)
    return BillingResult(
        **dict(state),
        plan=head.pin.plan,
        ignored=ignored,
        held=bool(head.hold),
        deleted=head.deleted,
        etag=head.etag(now),
        warnings=list(warnings),
    )


def record_transitions(change: TenantChange) -> None:
    recorded = change.view.head.subscription
    for old, new in pairwise([recorded, *recorded.advanced(change.view.now)]):
        before, after = (_state(change.head, side, side.status) for side in (old, new))
        was, becomes = (standing(side.status, change.view.runtime.settings.grace_read_only) for side in (old, new))
        effect = partial(Effects.of_standing, was=was, becomes=becomes)
        change.audit_by_clock(change.head.id, _VERBS[new.status], before, after, effect)
        change.head = replace(change.head, subscription=new)
