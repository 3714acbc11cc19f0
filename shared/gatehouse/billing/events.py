"""Taking in billing events, and recording the transitions that the clock has already made true."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from pydantic import Field

from gatehouse.audit.actors import SYSTEM, Actor
from gatehouse.audit.entries import Entity, Trail
from gatehouse.billing import rules
from gatehouse.errors import Invalid
from gatehouse.runtime import Runtime
from gatehouse.schema.etags import UNCONDITIONAL, Precondition
from gatehouse.schema.fields import Remark
from gatehouse.schema.models import BillingTime, Input, Timestamp, Value
from gatehouse.tenants.head import Head
from gatehouse.tenants.store import head_writes, successor
from gatehouse.tenants.subscription import Status, Subscription

_VERBS = {Status.GRACE: "grace_started", Status.SUSPENDED: "suspended"}


class BillingEvent(Input):
    status: Status
    paid_until: BillingTime | None = None
    grace_until: BillingTime | None = None
    reason: Remark | None = None
    as_of: BillingTime | None = Field(None, description="When the billing system saw this. Defaults to now.")


class SubscriptionState(Value):
    status: Status
    paid_until: Timestamp | None
    grace_until: Timestamp | None
    reason: str | None
    as_of: Timestamp | None


class BillingResult(SubscriptionState):
    ignored: bool = Field(description="True if an event that outranks this one had already arrived.")
    held: bool = Field(description="True if a hold keeps the tenant suspended, whatever `status` says.")
    etag: str = Field(description="The tenant's.")


# Who, the audit entry's verb, and the subscription before and after.
_Step = tuple[Actor, str, SubscriptionState, SubscriptionState]


def describe(subscription: Subscription, status: Status) -> SubscriptionState:
    return SubscriptionState(
        status=status,
        paid_until=subscription.paid_until,
        grace_until=subscription.grace_until,
        reason=subscription.reason,
        as_of=subscription.as_of,
    )


def take_event(
    runtime: Runtime, head: Head, actor: Actor, event: BillingEvent, expects: Precondition = UNCONDITIONAL
) -> BillingResult:
    if event.paid_until is not None and event.grace_until is not None and event.grace_until < event.paid_until:
        raise Invalid("grace_until", "must not be before `paid_until`.", "no puede ser anterior a `paid_until`.")
    now = runtime.clock.now()
    expects.require(head.etag(now))
    after = rules.after_event(head, Subscription(**dict(event)), now, runtime.settings.grace_days)
    if after and after != head:
        was, becomes = head.subscription, after.subscription
        states = describe(was, was.status_at(now)), describe(becomes, becomes.status)
        # A lapse that the schedule has not reached yet still happened.
        head = _store(runtime, head, after, [*_transitions(head, now), (actor, "subscription_set", *states)])
    state = describe(head.subscription, head.subscription.status_at(now))
    return BillingResult(**dict(state), ignored=after is None, held=head.hold is not None, etag=head.etag(now))


def record_transitions(runtime: Runtime, head: Head) -> bool:
    now = runtime.clock.now()
    states = head.subscription.advanced(now)
    if states:
        _store(runtime, head, replace(head, subscription=states[-1]), _transitions(head, now))
    return bool(states)


def _transitions(head: Head, now: int) -> list[_Step]:
    return [
        (SYSTEM, _VERBS[new.status], describe(old, old.status), describe(new, new.status))
        for old, new in pairwise([head.subscription, *head.subscription.advanced(now)])
    ]


def _store(runtime: Runtime, before: Head, after: Head, steps: Sequence[_Step]) -> Head:
    head, now = successor(before, after), runtime.clock.now()
    entries = [
        Trail(head.id, actor, now, head.rev).entry(Entity.TENANT, head.id, verb, was, becomes)
        for actor, verb, was, becomes in steps
    ]
    runtime.table.commit([*head_writes(before, head), *entries])
    return head
