"""Stripe's events, signed and parsed by the `stripe` library and passed on through the SDK."""

import json
import random
from itertools import count

import pytest
import stripe

from gatehouse.client import InvalidRequest
from tests.docs.test_examples import python_of
from tests.support.clock import START
from tests.support.sdk import Line
from tests.support.world import World, draft

SECRET, DAY, NOW = "whsec_demo", 86_400, START // 1000
PLANS = {"price_basic": "basic", "pro_monthly": "pro"}
_numbers = count()


def items(price, end=None):
    item = {"object": "subscription_item", "price": {"id": f"price_{price}", "lookup_key": f"{price}_monthly"}}
    return {"object": "list", "data": [item | ({"current_period_end": end} if end else {})]}


def event(at, status, price="pro", end=30 * DAY, sub=1, kind="updated", was=None, old_api=False, **more):
    """Times are in seconds from now."""
    period = {"current_period_end": NOW + end, "items": items(price)} if old_api else {"items": items(price, NOW + end)}
    subscription = {"id": f"sub_{sub}", "object": "subscription", "status": status, "created": sub, **period, **more}
    data = {"object": subscription} | ({"previous_attributes": was} if was else {})
    kind = "customer.subscription." + ("deleted" if status == "canceled" else kind)
    return signed({"id": f"evt_{next(_numbers)}", "object": "event", "type": kind, "created": NOW + at, "data": data})


def signed(document):
    payload = json.dumps(document)
    header = stripe.WebhookSignature.generate_signature_header(payload, SECRET)
    return stripe.Webhook.construct_event(payload, header, SECRET)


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


def test_the_manuals_webhook_works(world):
    webhook = python_of("billing.md")["webhook"]
    payload = json.dumps(event(0, "active", metadata={"tenant": "acme"}).to_dict())
    webhook(
        Line(world.system).blocking(),
        payload,
        stripe.WebhookSignature.generate_signature_header(payload, SECRET),
        SECRET,
    )
    assert world.operator.get("")["plan"] == "pro"
