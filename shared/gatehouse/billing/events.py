"""Taking in billing events, and recording the transitions that the clock has already made true."""

from dataclasses import replace
from itertools import pairwise

from pydantic import Field

from gatehouse.audit.actors import SYSTEM, Actor
from gatehouse.audit.entries import Entity, Trail
from gatehouse.errors import Invalid
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import Remark
from gatehouse.schema.models import Input, Timestamp, Value
from gatehouse.storage.writes import Write
from gatehouse.tenants.head import Head
from gatehouse.tenants.store import head_writes
from gatehouse.tenants.subscription import Status, Subscription, after_event

_VERBS = {Status.GRACE: "grace_started", Status.SUSPENDED: "suspended"}


class BillingEvent(Input):
    status: Status
    paid_until: Timestamp | None = None
    grace_until: Timestamp | None = None
    reason: Remark | None = None
    as_of: Timestamp | None = Field(None, description="When the billing system saw this. Defaults to now.")


class SubscriptionState(Value):
    status: Status
    paid_until: Timestamp | None
    grace_until: Timestamp | None
    reason: str | None
    as_of: Timestamp | None


class BillingResult(SubscriptionState):
    ignored: bool = Field(description="True if a newer event had already arrived.")


def describe(subscription: Subscription, status: Status) -> SubscriptionState:
    return SubscriptionState(
        status=status,
        paid_until=subscription.paid_until,
        grace_until=subscription.grace_until,
        reason=subscription.reason,
        as_of=subscription.as_of,
    )


def take_event(runtime: Runtime, head: Head, actor: Actor, event: BillingEvent) -> BillingResult:
    if event.paid_until is not None and event.grace_until is not None and event.grace_until < event.paid_until:
        raise Invalid("grace_until", "must not be before `paid_until`.", "no puede ser anterior a `paid_until`.")
    now, current = runtime.clock.now(), head.subscription
    updated = after_event(current, Subscription(**dict(event)), now, runtime.settings.grace_days)
    if updated != current:
        before = describe(current, current.status_at(now))
        entries = [
            # A lapse that the schedule has not reached yet still happened.
            *_transition_entries(head, now),
            Trail(head.id, actor, now).entry(
                Entity.TENANT, head.id, "subscription_set", before, describe(updated, updated.status)
            ),
        ]
        _store(runtime, head, updated, entries)
    return BillingResult(**dict(describe(updated, updated.status_at(now))), ignored=updated is current)


def record_transitions(runtime: Runtime, head: Head) -> bool:
    now = runtime.clock.now()
    states = head.subscription.advanced(now)
    if states:
        _store(runtime, head, states[-1], _transition_entries(head, now))
    return bool(states)


def _transition_entries(head: Head, now: int) -> list[Write]:
    trail = Trail(head.id, SYSTEM, now)
    return [
        trail.entry(Entity.TENANT, head.id, _VERBS[new.status], describe(old, old.status), describe(new, new.status))
        for old, new in pairwise([head.subscription, *head.subscription.advanced(now)])
    ]


def _store(runtime: Runtime, head: Head, subscription: Subscription, entries: list[Write]) -> None:
    runtime.table.commit([*head_writes(head, replace(head, subscription=subscription, rev=head.rev + 1)), *entries])
