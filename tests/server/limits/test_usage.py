"""Quotas and standing counts."""

from datetime import datetime

import pytest

from gatehouse.api.clock import from_datetime, rfc3339
from gatehouse.api.enums import Period
from gatehouse.server.limits.rules import window
from tests.support.aws import operation, reply_lost
from tests.support.running import finish, provider, read, register, start
from tests.support.sdk import Line
from tests.support.stripe_events import NOW, event
from tests.support.world import at_once

LIMITS = {"exports": {"max": 3, "per": "month"}, "projects": {"max": 2}}
WRITES = operation("UpdateItem", "TransactWriteItems")


@pytest.fixture(autouse=True)
def _limited(world):
    world.move_to(limits=LIMITS)


def consume(world, amount, limit="exports", key=None):
    return world.service.post(f"usage/{limit}", {"amount": amount}, headers={"Idempotency-Key": key} if key else None)


@pytest.mark.parametrize("keyed", [False, True])
def test_an_amount_counts_whole_or_not_at_all_and_giving_back_stops_at_nothing(world, keyed):
    amounts = [-1, 4, 2, 2, 1, 0, -1, -5, 3]
    replies = [consume(world, amount, key=keyed and f"k{number}") for number, amount in enumerate(amounts)]
    assert [reply.status for reply in replies] == [200, 409, 200, 409, 200, 200, 200, 200, 200]
    assert [reply["used"] for reply in replies] == [0, 0, 2, 2, 3, 3, 2, 0, 3]
    assert (replies[1]["code"], replies[1]["max"], replies[1]["resets_at"]) == (
        "limit_reached",
        3,
        "2030-04-01T00:00:00.000Z",
    )


def test_a_period_starts_afresh_with_no_schedule_and_a_standing_count_does_not(world, clock):
    for limit in ("exports", "projects", "unnamed"):
        consume(world, 2, limit).ok
    clock.advance((window(Period.MONTH, clock.now()).ends_at - clock.now() - 1) / 1000)
    assert world.usage() == {"seats": (4, None), "exports": (2, 3), "projects": (2, 2), "unnamed": (2, None)}
    clock.advance(0.001)
    assert world.usage() == {"seats": (4, None), "exports": (0, 3), "projects": (2, 2), "unnamed": (2, None)}
    assert consume(world, 1, "seats")["field"] == "limit"


@pytest.mark.parametrize(
    ("per", "now", "end"),
    [
        ("month", "2031-12-31T23:59:59Z", "2032-01-01"),
        ("month", "2032-01-31T00:00Z", "2032-02-01"),
        ("month", "2032-02-01T00:00Z", "2032-03-01"),
        ("day", "2032-02-28T20:00-05:00", "2032-03-01"),
    ],
)
def test_periods_are_in_utc(per, now, end):
    assert rfc3339(window(Period(per), from_datetime(datetime.fromisoformat(now))).ends_at) == f"{end}T00:00:00.000Z"


@pytest.mark.ministack
def test_a_key_counts_once_even_if_its_reply_is_lost_or_the_month_has_turned(world, tap, clock):
    with tap.after(reply_lost, WRITES):
        assert consume(world, 3, key="k").status == 503
    first = consume(world, 3, key="k").ok
    assert (first["used"], world.usage()["exports"]) == (3, (3, 3))
    assert consume(world, 2, key="k").problem == (409, "idempotency_conflict")
    clock.advance(days=20)
    assert (consume(world, 3, key="k").ok, world.usage()["exports"]) == (first, (0, 3))


def test_without_a_key_a_lost_reply_is_a_503_and_never_a_second_count(world, tap):
    with tap.after(reply_lost, WRITES, times=1):
        assert consume(world, 1).status == 503
    assert world.usage()["exports"] == (1, 3)


@pytest.mark.parametrize(("key", "write"), [(None, "UpdateItem"), ("k", "TransactWriteItems")])
def test_consuming_is_one_read_and_one_write_and_leaves_checks_warm(world, tap, key, write):
    assert consume(world, 1).ok and world.allows("editor", "sales", "view")
    with tap.recording() as calls:
        assert consume(world, 1, key=key).ok and world.allows("editor", "sales", "view")
    assert [call.operation for call in calls] == ["BatchGetItem", write, "GetItem"]


def test_a_tenant_over_its_limit_or_unpaid_can_only_give_back(world):
    consume(world, 2, "projects").ok
    world.move_to(limits={"projects": {"max": 0}})
    assert [consume(world, amount, "projects").status for amount in (1, -1)] == [409, 200]
    world.subscribe("SUSPENDED")
    assert [consume(world, amount, "projects").status for amount in (1, -1)] == [403, 200]


def test_a_run_consumes_as_it_starts_item_by_item_and_a_blocked_one_consumes_nothing(world, system, tap):
    register(world, "provider", consumes={"exports": 1, "projects": 1})
    removed, bulk = start(world.colleague), start(world.editor, items=[1, 2, 3])
    assert world.usage()["exports"] == (0, 3)
    world.admin.delete("members/colleague").ok
    with provider(tap) as jobs:
        assert finish(world, bulk)["summary_counts"] == {"total": 3, "succeeded": 2, "failed": 0, "blocked": 1}
    assert (len(jobs), read(world, removed)["outcome"]) == (2, "blocked")
    assert [world.usage()[name] for name in LIMITS] == [(2, 3), (2, 2)]
    refused = start(world.editor)
    assert (refused.problem, refused["decision"]["retryable"]) == ((403, "limit_reached"), True)


def test_a_run_that_loses_the_last_unit_after_its_gate_is_blocked(world, tap):
    register(world, "provider", consumes={"exports": 1})
    queued = start(world.editor)
    with tap.before(lambda _: consume(world, 3).ok, lambda call: call.function == "run_worker" and WRITES(call), 1):
        assert finish(world, queued)["decision"]["reason"] == "limit_reached"
    assert world.usage()["exports"] == (3, 3)


@pytest.mark.slow
@pytest.mark.ministack
def test_16_clients_race_for_the_last_unit_100_times_with_one_winner_each(world):
    consume(world, 2).ok
    for turn in range(100):
        # Half have no key, and the others share theirs in pairs, as a request and its retry would.
        keys = [f"{turn}-{number // 2}" if number < 8 else None for number in range(16)]
        replies = at_once(*(lambda key=key: consume(world, 1, key=key) for key in keys))
        winners = [key for key, reply in zip(keys, replies, strict=True) if reply.status == 200]
        assert winners in ([None], winners[:1] * 2) and any([len(winners) == 1, winners[0]])
        assert {reply.status for reply in replies} == {200, 409} and consume(world, -1)["used"] == 2


@pytest.mark.parametrize(
    ("anchor", "now", "end"),
    [
        ("2031-01-28T15:00Z", "2031-02-01T00:00Z", "2031-02-28"),
        ("2031-01-28T15:00Z", "2031-02-28T00:00Z", "2031-03-28"),
        ("2031-01-31T09:00Z", "2031-02-27T23:59Z", "2031-02-28"),
        ("2031-01-31T09:00Z", "2031-02-28T00:00Z", "2031-03-31"),
        ("2031-01-31T09:00Z", "2032-02-01T00:00Z", "2032-02-29"),
        ("2032-06-15T09:00Z", "2031-12-20T00:00Z", "2032-01-15"),
    ],
)
def test_an_anchored_month_starts_on_the_billing_day_or_on_the_last_of_a_shorter_month(anchor, now, end):
    instants = (from_datetime(datetime.fromisoformat(text)) for text in (now, anchor))
    assert rfc3339(window(Period.MONTH, *instants).ends_at) == f"{end}T00:00:00.000Z"


@pytest.mark.parametrize("by_stripe", [False, True])
@pytest.mark.parametrize("keyed", [False, True])
def test_an_anchored_quota_outlasts_the_calendar_month_and_starts_again_with_the_renewal(
    world, clock, by_stripe, keyed
):
    world.move_to(limits={"exports": {"max": 3, "per": "month", "anchored": True}})
    if by_stripe:
        paid = event(0, "active", "basic", billing_cycle_anchor=NOW).to_dict()
        world.backend.post("subscription/stripe", {"event": paid, "plans": {"price_basic": "basic"}}).ok
    else:
        world.subscribe("ACTIVE", billing_anchor=NOW)
        assert world.subscribe("ACTIVE")["billing_anchor"] == clock.in_()
    assert consume(world, 3, key=keyed and "a")["resets_at"] == "2030-04-17T00:00:00.000Z"
    clock.advance(days=30)
    assert consume(world, 1, key=keyed and "b").problem == (409, "limit_reached")
    clock.advance(days=1)
    assert consume(world, 3, key=keyed and "c")["used"] == 3


def test_a_refund_goes_to_the_period_that_was_charged(world, clock):
    gh, last_month = Line(world.system).blocking(), clock.in_()
    gh.consume("acme", "exports", 2), gh.consume("acme", "projects", 2)
    clock.advance(days=20)
    gh.consume("acme", "exports", 3)
    assert gh.consume("acme", "exports", -2, charged_at=last_month).used == 3
    assert gh.consume("acme", "exports", -1, charged_at=clock.in_()).used == 2
    assert gh.consume("acme", "projects", -1, charged_at=last_month).used == 1
    assert world.service.post("usage/exports", {"amount": 1, "charged_at": last_month})["field"] == "charged_at"


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_usage_comes_in_pages(world, size):
    for name in ("zebras", "projects", "ants", "moles"):
        consume(world, 1, name).ok
    pages = [[one["limit"] for one in page["items"]] for page in world.service.pages("usage", limit=size)]
    assert [name for page in pages for name in page] == ["seats", "exports", "projects", "ants", "moles", "zebras"]
    assert set(map(len, pages)) == {size}


def test_the_1001st_count_is_on_the_next_page(world, system):
    consume(world, 1, "n").ok
    counter = system.items()["USAGE#acme", "STANDING#n"]
    system.load([counter | {"sk": {"S": f"STANDING#n{number}"}} for number in range(1000)])
    assert [len(page["items"]) for page in world.service.pages("usage")] == [1000, 4]
    assert len({one.limit for one in Line(system).blocking().list_usage("acme")}) == 1004
