"""Stripe's events, signed and parsed by the `stripe` library and passed on through the SDK."""

import random

import pytest

from gatehouse.client import InvalidRequest
from tests.support.docs import python_of
from tests.support.sdk import Line
from tests.support.stripe_events import DAY, NOW, PLANS, event, items, signed
from tests.support.world import World, draft


@pytest.fixture
def send(world):
    gh = Line(world.system).blocking()
    return lambda one, tenant="acme", **options: gh.take_stripe_event(tenant, one, plans=PLANS, **options)


PAID = event(-40 * DAY, "active", "basic", end=-10 * DAY)
HISTORIES = {
    "checkout within one second": (
        [event(0, "incomplete", kind="created"), event(0, "active", was={"status": "incomplete"})],
        "ACTIVE",
        "pro",
    ),
    "a checkout that fails": (
        [event(0, "incomplete", kind="created"), event(9, "incomplete_expired")],
        "ACTIVE",
        "basic",
    ),
    "a renewal in the old API": ([PAID, event(-9 * DAY, "active", old_api=True)], "ACTIVE", "pro"),
    "a downgrade in the second of an upgrade": (
        [event(0, "active", was={"items": items("other")}), event(0, "active", "basic", was={"items": items("pro")})],
        "ACTIVE",
        "basic",
    ),
    "an upgrade in the second of a downgrade": (
        [event(0, "active", "basic", was={"items": items("other")}), event(0, "active", was={"items": items("basic")})],
        "ACTIVE",
        "pro",
    ),
    "there and back in one second": (
        [
            event(-DAY, "active"),
            event(0, "active", "basic", was={"items": items("pro")}),
            event(0, "active", was={"items": items("basic")}),
        ],
        "ACTIVE",
        "pro",
    ),
    "there and back, as the first news of a subscription": (
        [event(0, "active", was={"items": items("basic")}), event(0, "active", "basic", was={"items": items("pro")})],
        "ACTIVE",
        "basic",
    ),
    "there, back and there again": (
        [
            event(-DAY, "active", "basic"),
            event(0, "active", was={"items": items("basic")}),
            event(0, "active", "basic", was={"items": items("pro")}),
            event(0, "active", was={"items": items("basic")}),
        ],
        "ACTIVE",
        "pro",
    ),
    "a trial beside a paid year": (
        [event(-DAY, "active", end=364 * DAY), event(0, "trialing", "basic", end=14 * DAY, sub=2)],
        "ACTIVE",
        "pro",
    ),
    "an upgrade that is not paid": (
        [
            event(-DAY, "active", "basic"),
            event(0, "active", was={"items": items("basic")}),
            event(0, "past_due", was={"status": "active"}),
        ],
        "GRACE",
        "basic",
    ),
    "failure after failure": ([PAID, event(-9 * DAY, "past_due"), event(-DAY, "past_due")], "SUSPENDED", "basic"),
    "a recovery": ([PAID, event(-9 * DAY, "past_due"), event(-DAY, "unpaid"), event(0, "active")], "ACTIVE", "pro"),
    "a trial that ends without a card": (
        [event(-DAY, "trialing", end=0), event(0, "paused", kind="paused")],
        "SUSPENDED",
        "pro",
    ),
    "a cancellation in the second of an update": ([event(0, "active"), event(0, "canceled")], "SUSPENDED", "basic"),
    "the old subscription ends after the new began": (
        [PAID, event(-9, "active", sub=2), event(0, "canceled", "basic")],
        "ACTIVE",
        "pro",
    ),
    "a second subscription that was never paid": (
        [PAID, event(-9, "canceled", "basic"), event(0, "past_due", sub=2)],
        "SUSPENDED",
        "basic",
    ),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_the_same_events_in_any_order_and_with_repeats_leave_the_same_state(world, send, name):
    events, status, plan = HISTORIES[name]
    dice, states = random.Random(1), []
    for number, order in enumerate([events, events[::-1], dice.sample(events * 2, 2 * len(events))]):
        world.add_tenant(f"t{number}")
        for one in order:
            send(one, f"t{number}")
        tenant = world.operator.at(f"t{number}").get("").ok
        states.append((tenant["status"], tenant["plan"], tenant["subscription"]))
    assert states == [(status, plan, states[0][2])] * 3


@pytest.mark.parametrize("status", ["active", "trialing"])
def test_a_tenant_is_not_read_only_while_its_renewal_is_on_the_way(world, send, clock, status):
    send(event(0, status))
    clock.advance(days=32)
    assert world.allows("editor", "reports", "edit")
    clock.advance(days=1)
    assert not world.allows("editor", "reports", "edit")


def test_a_cancellation_at_the_periods_end_has_no_leeway_unless_there_is_a_plan_to_fall_back_to(world, send, clock):
    world.publish("free", draft(["sales"]))
    free = World(world.system, "freemium")
    world.add_tenant("freemium")
    ending = event(0, "active", cancel_at_period_end=True)
    send(ending), send(ending, "freemium", fallback_plan="free")
    clock.advance(days=30)
    assert [tenant.operator.get("")["status"] for tenant in (world, free)] == ["SUSPENDED", "ACTIVE"]
    fallen = send(event(30 * DAY, "canceled"), "freemium", fallback_plan="free")
    assert (fallen.status, fallen.plan, fallen.paid_until) == ("ACTIVE", "free", None)


def test_what_was_done_by_hand_is_undone_by_no_repeat_late_event_or_failed_payment(world, send, clock):
    paid = event(0, "active")
    send(paid)
    clock.advance(60)
    world.subscribe("SUSPENDED")
    for one in (paid, event(30, "active"), event(90, "past_due")):
        assert send(one).status == "SUSPENDED"
    assert send(event(120, "active")).status == "ACTIVE"
    world.operator.patch("", {"plan": "basic"}).ok
    assert (send(paid).ignored, send(event(100, "active")).plan) == (True, "basic")


@pytest.mark.parametrize("by_hand", ["SUSPENDED", "GRACE"])
@pytest.mark.parametrize("status", ["canceled", "unpaid", "past_due"])
def test_bad_news_of_one_subscription_revives_no_other(world, send, clock, by_hand, status):
    send(event(0, "active"))
    clock.advance(60)
    world.subscribe(by_hand)
    assert send(event(90, status, sub=2)).status == by_hand
    assert send(event(120, "active")).status == "ACTIVE"


def test_a_cancellation_does_not_reopen_a_suspension_on_the_fallback_plan(world, send, clock):
    with pytest.raises(InvalidRequest, match="fallback_plan: `basik`"):
        send(event(0, "active"), fallback_plan="basik")
    send(event(0, "active"))
    clock.advance(60)
    world.subscribe("SUSPENDED")
    assert send(event(90, "canceled"), fallback_plan="basic").status == "SUSPENDED"


def test_a_plan_chosen_by_hand_stands_against_older_events_of_either_route(world, send, clock):
    send(event(0, "active"))
    clock.advance(60)
    world.operator.patch("", {"plan": "basic"}).ok
    assert send(event(30, "active")).plan == "basic"
    late = {"status": "ACTIVE", "plan": "pro"}
    assert [world.backend.put("subscription", late | {"as_of": NOW + at})["plan"] for at in (40, 70)] == [
        "basic",
        "pro",
    ]


def test_an_irrelevant_event_is_acknowledged_and_an_unknown_price_is_named(world, system, send):
    before = system.items()
    assert send(signed({"object": "event", "type": "invoice.paid", "data": {"object": {}}})).ignored
    with pytest.raises(InvalidRequest, match="price_gold"):
        send(event(0, "active", "gold"))
    with pytest.raises(InvalidRequest, match=r"event\.data\.object\.items"):
        send(event(0, "active", items={"data": []}))
    assert system.items() == before
    send(event(0, "active"))
    assert send(event(1, "canceled", "gold")).status == "SUSPENDED"


def test_the_manuals_way_to_take_over_a_subscription_lets_its_cancellation_count(world, clock):
    world.subscribe("ACTIVE")
    clock.advance(60)
    gh, subscription = Line(world.system).blocking(), event(-DAY, "active", metadata={"tenant": "acme"}).data.object
    python_of("reference/billing.md")["take_over"](gh, subscription, NOW + 60, PLANS)
    assert world.operator.get("")["plan"] == "pro"
    assert gh.take_stripe_event("acme", event(90, "canceled"), plans=PLANS).status == "SUSPENDED"


@pytest.mark.parametrize(
    "events",
    [
        [event(-14 * DAY, "trialing", end=0), event(0, "paused", kind="paused")],
        [event(-9 * DAY, "unpaid"), event(-5 * DAY, "active", sub=2), event(0, "canceled", sub=2)],
        [event(-9 * DAY, "active"), event(0, "unpaid")],
        [event(-9 * DAY, "active"), event(-DAY, "canceled"), event(0, "past_due", sub=2)],
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_however_a_subscription_ends_the_tenant_has_the_fallback(send, events, order):
    last = [send(one, fallback_plan="basic") for one in events[::order]][-1]
    assert (last.status, last.plan, last.paid_until) == ("ACTIVE", "basic", None)


def test_a_fallback_that_is_given_only_later_does_not_leave_the_paid_plan_for_good(send):
    send(event(0, "active")), send(event(9, "canceled"))
    reply = send(event(20, "canceled", sub=2), fallback_plan="basic")
    assert (reply.status, reply.plan) == ("ACTIVE", "basic")


@pytest.mark.parametrize(
    ("options", "state"),
    [
        ({}, ("ACTIVE", "pro")),
        ({"paused_collection": "stop"}, ("SUSPENDED", "pro")),
        ({"paused_collection": "stop", "fallback_plan": "basic"}, ("ACTIVE", "basic")),
    ],
)
def test_a_paused_collection_stops_access_only_if_told_to(send, options, state):
    pauses = [None, {"behavior": "void"}, None]
    replies = [send(event(at, "active", pause_collection=pause), **options) for at, pause in enumerate(pauses)]
    assert [(reply.status, reply.plan) for reply in replies[1:]] == [state, ("ACTIVE", "pro")]


@pytest.mark.parametrize("fallback", [None, "basic"])
@pytest.mark.parametrize("ending", ["canceled", "unpaid", "past_due"])
@pytest.mark.parametrize("days", [365, None])
def test_the_end_of_a_card_subscription_leaves_a_contract_by_hand(world, send, clock, fallback, ending, days):
    world.publish("contract", draft(["sales"]))
    send(event(0, "active"))
    clock.advance(60)
    until = days and clock.in_(days=days)
    world.backend.put("subscription", {"status": "ACTIVE", "plan": "contract", "paid_until": until}).ok
    for one in (event(90, "active", cancel_at_period_end=True), event(120, ending)):
        send(one, fallback_plan=fallback)
        tenant = world.operator.get("").ok
        assert (tenant["status"], tenant["plan"], tenant["subscription"]["paid_until"]) == ("ACTIVE", "contract", until)


def test_a_contract_keeps_the_plan_that_it_is_given_afterwards(world, send, clock):
    world.subscribe("ACTIVE", paid_until=clock.in_(days=365))
    send(event(30, "active", "basic"))
    clock.advance(60)
    world.operator.patch("", {"plan": "pro"}).ok
    assert [send(event(at, status, "basic")).plan for at, status in ((90, "active"), (99, "canceled"))] == ["pro"] * 2


@pytest.mark.parametrize("swept", [False, True])
def test_a_contract_that_has_run_out_protects_nothing(world, system, send, clock, swept):
    world.backend.put("subscription", {"status": "ACTIVE", "plan": "pro", "paid_until": clock.in_(days=1)}).ok
    clock.advance(days=9)
    if swept:
        system.invoke("grace_transitions")
    reply = send(event(9 * DAY, "canceled"), fallback_plan="basic")
    assert (reply.status, reply.plan) == ("ACTIVE", "basic")


def test_a_reactivation_with_no_end_lasts_only_until_stripe_is_paid_again(world, send, clock):
    send(event(0, "active"))
    clock.advance(60)
    world.subscribe("ACTIVE")
    send(event(30 * DAY, "active", end=60 * DAY))
    assert send(event(31 * DAY, "canceled")).status == "SUSPENDED"
