"""A draft's warnings, and the terms that an older caller does not know."""

import pytest

from tests.support.running import register
from tests.support.world import BASIC, draft

PATH = "/v1/plans/basic/draft"
MONTHLY = {"max": 5, "per": "month"}


@pytest.mark.parametrize(
    ("terms", "fields"),
    [
        ({"limits": {"seat": {"max": 3}}}, ["limits.seat"]),
        ({"limits": {"Seats": {"max": 3}}}, ["limits.Seats"]),
        ({"limits": {"exports": MONTHLY}}, ["limits.exports"]),
        ({"limits": {"seats": {"max": None}}}, ["limits.seats.max"]),
        ({"defaults": {"admn": {}, "editr": {}, "guest": {}}}, ["defaults.admn", "defaults.editr"]),
        ({"limits": {"seats": {"max": 3}, "sheets": MONTHLY, "export": MONTHLY, "imports": MONTHLY}}, []),
    ],
)
def test_what_would_leave_a_cap_off_is_saved_with_a_warning(world, terms, fields):
    register(world, "provider", consumes={"export": 1})
    saved = world.operator.put(PATH, draft(BASIC) | terms).ok
    assert [warning["field"] for warning in saved["warnings"]] == fields
    assert world.operator.get(PATH).ok == saved


def test_a_warning_follows_the_language(world):
    saved = world.operator.put(PATH, draft(BASIC) | {"defaults": {"admn": {}}}, headers={"Accept-Language": "es"})
    assert "pero no a `admin`" in saved["warnings"][0]["message"]


def test_listed_and_anchored_stay_until_they_are_sent_again(world):
    def saved(limit=MONTHLY, **terms):
        reply = world.operator.put(PATH, draft(BASIC) | {"limits": {"exports": limit}} | terms).ok
        return reply["listed"], reply["limits"]["exports"]

    anchored = MONTHLY | {"anchored": True}
    assert [saved(), saved(anchored, listed=False), saved()] == [(True, MONTHLY), (False, anchored), (False, anchored)]
    assert world.operator.get("/v1/plans/basic")["listed"]
    world.operator.post("/v1/plans/basic/publish-template", {}).ok
    assert saved() == (False, anchored)
    assert saved(MONTHLY | {"anchored": False}, listed=True) == (True, MONTHLY)
    world.operator.post("/v1/plans/basic/publish-template", {"copy_of": 1}).ok
    assert [world.operator.get(f"/v1/plans/basic{path}")["listed"] for path in ("", "/versions/3")] == [False, False]


def test_only_a_month_can_be_anchored(world):
    refused = world.operator.put(
        PATH, draft(BASIC) | {"limits": {"exports": {"max": 1, "per": "day", "anchored": True}}}
    )
    assert refused["field"] == "limits.exports.anchored"


@pytest.mark.parametrize(
    ("terms", "newest"),
    [
        ({"limits": {"exports": MONTHLY}, "listed": True}, set()),
        ({"limits": {"exports": MONTHLY | {"anchored": True}}}, {"VERSION"}),
        ({"listed": False}, {"PLAN"}),
    ],
)
def test_older_releases_are_refused_only_what_they_would_get_wrong(world, system, terms, newest):
    world.publish("basic", draft(BASIC) | terms)
    kinds = {sk.partition("#")[0] for (pk, sk), item in system.items().items() if item["format"] == {"N": "3"}}
    assert kinds - {"AT"} == newest
