"""Late, tied and repeated billing events, and the hold that outlasts them all."""

from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gatehouse.api.clock import DAY
from gatehouse.api.enums import Status
from gatehouse.server.billing.rules import after_event, after_late_event
from gatehouse.server.decisions.head import Head, Pin
from gatehouse.server.decisions.subscription import Subscription
from tests.support.clock import START

instants = st.sampled_from([None, START - 9 * DAY, START - DAY, START + DAY, START + 9 * DAY])
events = st.builds(Subscription, st.sampled_from(Status), instants, instants, st.sampled_from([None, "", "a"]))


@pytest.mark.parametrize("by_lapse", [True, False])
def test_one_more_failed_charge_does_not_reopen_a_suspended_tenant(world, clock, by_lapse):
    world.subscribe("GRACE" if by_lapse else "SUSPENDED")
    for fields in ({}, {"paid_until": clock.in_(days=16)}, {"as_of": clock.in_(days=24)}):
        clock.advance(days=8)
        assert world.subscribe("GRACE", **fields)["status"] == "SUSPENDED"
    assert not world.allows("editor", "sales", "view")
    assert world.subscribe("GRACE", grace_until=clock.in_(days=1))["status"] == "GRACE"


@given(events, st.lists(events, min_size=2, max_size=3))
def test_events_of_one_instant_leave_one_state_in_any_order_and_with_repeats(before, tied):
    def outcome(order):
        head = Head("t", "T", Pin("p", 1), 0, subscription=before if before.grace_until else Subscription())
        for event in order:
            head = after_event(head, Subscription.of(vars_of(event) | {"as_of": START}), START, 7) or head
        return head.subscription

    def vars_of(event):
        return {name: getattr(event, name) for name in ("status", "paid_until", "grace_until", "reason")}

    assert len({outcome([*order, *order]) for order in permutations(tied)}) == 1


@pytest.mark.parametrize(
    ("winner", "loser"),
    [
        ({"status": "SUSPENDED"}, {"status": "ACTIVE"}),
        ({"status": "ACTIVE"}, {"status": "GRACE"}),
        ({"status": "ACTIVE", "paid_until": 2_000_000_001}, {"status": "ACTIVE", "paid_until": 2_000_000_000}),
    ],
)
def test_which_of_two_tied_events_wins(world, clock, winner, loser):
    world.subscribe("SUSPENDED", as_of=1)
    second = clock.now() // 1000
    assert [world.subscribe(**event, as_of=second)["ignored"] for event in (loser, winner, loser)] == [
        False,
        False,
        True,
    ]
    assert world.operator.get("")["status"] == winner["status"]


def test_a_tie_is_settled_by_what_was_sent_and_not_by_what_the_sweep_has_recorded(world, system, clock):
    as_of = clock.in_()
    world.subscribe("GRACE", as_of=as_of)
    clock.advance(days=8)
    system.invoke("grace_transitions")
    assert world.subscribe("ACTIVE", as_of=as_of)["status"] == "ACTIVE"


def test_a_failed_charge_that_is_tied_with_another_and_comes_late_gives_no_new_grace(world, clock):
    as_of = clock.in_()
    first = world.subscribe("GRACE", as_of=as_of)
    clock.advance(days=8)
    late = world.subscribe("GRACE", as_of=as_of, reason="Card declined")
    assert (late["status"], late["grace_until"]) == ("SUSPENDED", first["grace_until"])


def test_a_tied_event_that_changes_only_the_status_changes_the_etag_for_good(world, clock):
    terms = {"paid_until": clock.in_(60), "as_of": clock.in_()}
    seen = world.subscribe("GRACE", **terms)["etag"]
    world.subscribe("ACTIVE", **terms)
    clock.advance(60)
    assert world.operator.put("subscription", {"status": "ACTIVE"}, headers={"If-Match": seen}).status == 412


def test_a_payment_in_the_second_of_an_untimed_event_is_taken_but_a_repeat_of_an_earlier_one_is_not(world, clock):
    second = clock.now() // 1000
    clock.advance(0.7)
    world.subscribe("SUSPENDED")
    assert world.subscribe("ACTIVE", as_of=second + 0.2)["ignored"]
    assert world.subscribe("ACTIVE", as_of=second)["status"] == "ACTIVE"
    world.subscribe("SUSPENDED")
    assert world.subscribe("ACTIVE", as_of=second)["status"] == "SUSPENDED"


def test_a_hold_outlasts_billing_which_is_still_recorded(world, clock):
    held = world.hold()
    assert (held["status"], held["hold"]) == ("SUSPENDED", {"reason": "Abuse", "since": clock.in_()})
    assert world.subscribe("ACTIVE", paid_until=clock.in_(days=30))["held"]
    assert world.decide("editor", "sales", "view") == (False, "tenant_suspended", "tenant")
    assert [tenant["id"] for tenant in world.operator.all("/v1/tenants", status="SUSPENDED")] == ["acme"]
    assert world.editor.get("me")["held"] and "on hold" in world.editor.claim()["detail"]
    assert [remedy["kind"] for remedy in world.editor.get("authz/why", resource="sales")["remedies"]] == ["lift_hold"]
    assert [world.operator.delete("hold").status for _ in range(2)] == [204, 204]
    assert world.operator.get("")["subscription"]["paid_until"] == clock.in_(days=30)
    assert world.allows("editor", "sales", "edit")
    actions = [entry["action"] for entry in world.audit(entity="tenant")]
    assert actions[:3] == ["tenant.hold_lifted", "tenant.subscription_set", "tenant.hold_placed"]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_plan_goes_with_its_event_and_a_tie_gives_one_plan(world, order):
    tied = [{"status": "GRACE", "plan": "basic"}, {"status": "ACTIVE", "plan": "pro"}, {"status": "SUSPENDED"}]
    for number in order:
        world.backend.put("subscription", tied[number] | {"as_of": 20}).ok
    late = world.backend.put("subscription", {"status": "ACTIVE", "plan": "basic", "as_of": 10}).ok
    assert (late["ignored"], late["status"], late["plan"]) == (True, "SUSPENDED", "pro")


def test_a_plan_that_cannot_be_set_leaves_the_status_too(world):
    event = {"status": "SUSPENDED", "plan": "ghost"}
    assert world.backend.put("subscription", event)["field"] == "plan"
    assert world.service.put("subscription", event | {"plan": "pro"}).problem == (403, "backend_required")
    assert world.operator.get("")["status"] == "ACTIVE"


def test_a_held_tenant_that_has_not_paid_needs_both_remedies(world):
    world.hold()
    world.subscribe("SUSPENDED")
    remedies = world.editor.get("authz/why", resource="sales")["remedies"]
    assert [remedy["kind"] for remedy in remedies] == ["lift_hold", "renew_subscription"]


@pytest.mark.parametrize("failures", [1, 12])
def test_a_suspension_counts_though_failed_payments_overtook_it(world, clock, failures):
    for number in range(failures):
        assert world.subscribe("GRACE", as_of=clock.in_(number - 60))["status"] == "GRACE"
    late = world.subscribe("SUSPENDED", as_of=clock.in_(-120))
    assert (late["status"], late["ignored"]) == ("SUSPENDED", False)
    assert not world.allows("editor", "sales", "view")
    assert world.subscribe("SUSPENDED", as_of=clock.in_(-120))["ignored"]


@given(st.lists(st.tuples(events, st.integers(1, 4)), min_size=2, max_size=4))
def test_events_in_any_order_and_with_repeats_leave_what_their_true_order_does(stamped):
    def outcome(order):
        head = Head("t", "T", Pin("p", 1), 0)
        for event in order:
            head = after_event(head, event, START, 7) or after_late_event(head, event, START, 7)
        return head.subscription.status_at(START), head.subscription.grace_until, head.subscription.as_of

    sent = [replace(event, as_of=START - 1000 * age) for event, age in stamped]
    in_turn = outcome(sorted(sent, key=lambda event: event.as_of))
    assert {outcome(order * times) for order in permutations(sent) for times in (1, 2)} == {in_turn}


def test_a_late_event_earns_no_later_grace_and_undoes_no_change_by_hand(world, clock):
    first = world.subscribe("GRACE", as_of=clock.in_())
    clock.advance(days=3)
    assert world.subscribe("ACTIVE", as_of=clock.in_(days=-4))["grace_until"] == first["grace_until"]
    world.subscribe("SUSPENDED")
    world.subscribe("GRACE", as_of=clock.in_(9))
    assert world.subscribe("ACTIVE", as_of=clock.in_(-9))["status"] == "SUSPENDED"
