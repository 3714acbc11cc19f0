"""What `plans` says of a price: a plan, a quantity or nothing."""

import json

import pytest

from gatehouse.client import InvalidRequest
from gatehouse.server.storage.item import unpack
from tests.support.sdk import Line
from tests.support.stripe_events import DAY, NOW, PLANS, event, items
from tests.support.world import PRO, draft

SEATED = {"pro_monthly": {"plan": "pro", "quantity": "seats"}, "price_basic": "basic"}
KEY_MOVED = {"keyed": False}


@pytest.fixture
def send(world):
    gh = Line(world.system).blocking()
    return lambda one, plans=PLANS, **options: gh.take_stripe_event("acme", one, plans=plans, **options)


def formats(system):
    return {int(item["format"]["N"]) for item in system.items().values()}


@pytest.mark.parametrize("plans", [PLANS, PLANS | {"prod_pro": "basic"}, {}])
def test_a_known_subscription_keeps_its_plan_when_the_lookup_key_moves(send, plans):
    send(event(0, "active"))
    renewed = send(event(30 * DAY, "active", end=60 * DAY, item=KEY_MOVED), plans)
    assert (renewed.plan, renewed.paid_until) == ("pro", (NOW + 63 * DAY) * 1000)
    with pytest.raises(InvalidRequest, match="price_gold"):
        send(event(31 * DAY, "active", "gold"), plans)


def test_so_does_one_that_an_older_release_recorded_without_its_prices(system, send):
    send(event(0, "active", cancel_at_period_end=True))
    item = system.items()["TENANT#acme", "STRIPE"]
    ledger = json.loads(unpack([item]) if item.get("packed") else item["doc"]["S"])
    for name in ("event", "items", "anchor"):
        del ledger["subscriptions"]["sub_1"]["sightings"][0][name]
    system.load([{name: item[name] for name in item.keys() - {"packed"}} | {"doc": {"S": json.dumps(ledger)}}])
    with pytest.raises(InvalidRequest, match="price_gold"):
        send(event(9, "active", "gold"))
    assert [send(event(at, "active", item=KEY_MOVED)).plan for at in range(10, 70)] == ["pro"] * 60


def test_a_product_stands_for_all_its_prices_but_the_more_exact_key_wins(send):
    assert send(event(0, "active", "gold"), {"prod_gold": "pro"}).plan == "pro"
    assert send(event(1, "active", "gold"), {"prod_gold": "pro", "price_gold": "basic"}).plan == "basic"


def test_a_subscription_of_ignored_prices_neither_gives_nor_takes(world, send):
    plans = PLANS | {"price_support": None}
    before = world.operator.get("").ok
    assert send(event(0, "active", "support", sub=2), plans).ignored and world.operator.get("").ok == before
    send(event(1, "active"), plans)
    assert send(event(2, "canceled", "support", sub=3), plans).status == "ACTIVE"
    assert send(event(3, "canceled"), plans).status == "SUSPENDED"


def test_a_quantity_is_the_limit_while_its_subscription_pays(world, send):
    world.move_to(limits={"seats": {"max": 2}})
    send(event(0, "active", item={"quantity": 4}), SEATED)
    assert world.admin.put("members/new", {"roles": ["reader"]}).problem == (409, "limit_reached")
    send(event(1, "active", item={"quantity": 25}), SEATED)
    assert world.admin.put("members/new", {"roles": ["reader"]}).ok
    [changed] = world.audit(action="tenant.subscription_set")[:1]
    assert (changed["before"]["quantities"], changed["after"]["quantities"]) == ({"seats": 4}, {"seats": 25})
    world.backend.put("addons/more", {"limits": {"seats": 3}}).ok
    send(event(2, "past_due", item={"quantity": 99}), SEATED)
    assert world.usage()["seats"] == (5, 28)
    send(event(3, "canceled"), SEATED, fallback_plan="basic")
    assert world.usage()["seats"] == (5, 5)


def test_a_quantity_that_is_sold_apart_runs_out_by_the_clock(world, send, clock):
    world.move_to(limits={"projects": {"max": 1}})
    assert not send(event(0, "active", "more", item={"quantity": 7}), {"prod_more": {"quantity": "projects"}}).ignored
    assert world.service.post("usage/projects", {"amount": 7}).ok
    clock.advance(days=40)
    assert (world.usage()["projects"], world.operator.get("")["status"]) == ((7, 1), "ACTIVE")


def test_a_quantity_counts_once_a_late_event_says_what_its_price_is_for(world, send):
    def with_seats(at, **seats):
        both = items("pro", NOW + DAY)["data"] + items("seat", **seats)["data"]
        return event(at, "active", items={"data": both})

    plans = PLANS | {"seat_monthly": {"quantity": "seats"}}
    send(with_seats(9, quantity=8, keyed=False), plans), send(with_seats(0, quantity=6), plans)
    assert world.usage()["seats"] == (4, 8)


def test_only_a_tenant_with_quantities_is_closed_to_older_releases(system, send, clock):
    send(event(0, "active", item={"quantity": 25}, billing_cycle_anchor=NOW))
    assert formats(system) == {1}
    send(event(1, "active", item={"quantity": 25}), SEATED)
    head = system.items()["TENANT#acme", "HEAD"]
    assert (head["format"]["N"], head["i2pk"]["S"][-2:]) == ("3", "#3")
    clock.advance(days=34)
    assert system.invoke("grace_transitions") == {"tenant": 1}


@pytest.mark.parametrize(
    ("value", "field"),
    [(7, "plans.x"), ("a b", "plans.x"), ({"seats": "a"}, "plans.x.seats"), ({"quantity": 5}, "plans.x.quantity")],
)
def test_a_bad_value_is_named(world, value, field):
    assert world.backend.post("subscription/stripe", {"event": {}, "plans": {"x": value}})["field"] == field


@pytest.mark.parametrize("value", [None, {}, {"quantity": "seats"}])
def test_an_edit_of_plans_takes_nothing_from_a_customer_who_pays_the_same_price(world, send, value):
    send(event(0, "active", item={"quantity": 9}), SEATED)
    for at in (1, 2):
        reply = send(event(at, "active", item={"quantity": 9 + at}), {"pro_monthly": value})
        assert (reply.status, reply.plan, world.usage()["seats"]) == ("ACTIVE", "pro", (4, 9 + at))
        assert ["keeps `pro`" in warning for warning in reply.warnings] == [True]
    assert send(event(3, "canceled"), {"pro_monthly": value}).status == "SUSPENDED"


def test_an_ignored_price_gives_way_to_another_item_that_names_a_plan(send):
    send(event(0, "active"))
    both = {"data": items("pro", NOW + DAY)["data"] + items("basic", NOW + DAY)["data"]}
    with pytest.raises(InvalidRequest, match="several plans"):
        send(event(1, "active", items=both))
    assert send(event(1, "active", items=both), PLANS | {"pro_monthly": None}).plan == "basic"


@pytest.mark.parametrize(("fallback", "has"), [(None, ("SUSPENDED", "pro")), ("basic", ("ACTIVE", "basic"))])
def test_a_customer_who_moves_to_an_ignored_price_loses_the_plan_and_is_told_why(send, fallback, has):
    send(event(0, "active"))
    reply = send(event(1, "active", "support"), PLANS | {"price_support": None}, fallback_plan=fallback)
    assert (reply.status, reply.plan, reply.reason) == (*has, "Stripe: active, but pays for no plan")


def test_a_suspension_by_hand_is_not_put_down_to_an_active_subscription(world, send, clock):
    send(event(0, "active", sub=2))
    clock.advance(10)
    world.subscribe("SUSPENDED")
    reply = send(event(20, "canceled"))
    assert (reply.status, reply.reason) == ("SUSPENDED", "Stripe: active, but suspended by hand since")


def test_a_misspelt_limit_is_a_warning_and_the_same_event_puts_it_right(world, send):
    paid = event(0, "active", item={"quantity": 9})
    for _ in range(2):
        reply = send(paid, {"pro_monthly": {"plan": "pro", "quantity": "seat"}})
        assert reply.plan == "pro" and "`plans.pro_monthly.quantity` is `seat`" in reply.warnings[0]
    assert (send(paid, SEATED).warnings, world.usage()["seats"]) == ([], (4, 9))
    world.publish("big", draft(PRO) | {"limits": {"projects": {"max": 1}}})
    assert send(event(1, "active"), {"pro_monthly": {"plan": "big", "quantity": "projects"}}).warnings == []


def test_a_quantity_of_nothing_is_a_warning_and_removes_nobody(world, send):
    [warning] = send(event(0, "active", item={"quantity": 0}), SEATED).warnings
    assert "pays for no `seats`" in warning and world.usage()["seats"] == (4, 0)


def test_a_misspelt_plan_is_blamed_on_its_entry(world):
    sent = {"event": event(0, "active").to_dict(), "plans": {"pro_monthly": "por"}}
    assert world.backend.post("subscription/stripe", sent)["field"] == "plans.pro_monthly"
