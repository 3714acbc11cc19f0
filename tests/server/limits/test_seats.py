"""Seats bind every way in which a member becomes active. The small world has four."""

import pytest

from gatehouse.server import settings
from tests.support.requests import IMPORTED
from tests.support.running import finish, register, start
from tests.support.world import BASIC, at_once, draft

FULL = (409, "limit_reached")


def seats(world, most):
    world.move_to(limits={"seats": {"max": most}})


def sync(world, *users):
    register(world, "sync")
    roster = [{"id": "admin", "roles": ["admin"]}, *({"id": user, "roles": []} for user in users)]
    return finish(world, start(world.admin, "sync", payload={"members": roster}))


def test_a_save_and_an_invitation_need_a_free_seat_and_an_inactive_member_takes_none(world):
    seats(world, 4)
    token = {"token": world.admin.post("invitations", {"roles": []})["token"]}
    refused = world.operator.put("members/new", {"roles": []})
    assert (refused.problem, refused["limit"], refused["used"], refused["max"]) == (FULL, "seats", 4, 4)
    world.admin.put("members/new", {"roles": [], "active": False}).ok
    assert world.backend.patch("members/new", {"active": True}).problem == FULL
    assert world.outsider.post("/v1/invitations/accept", token).problem == FULL
    remedies = world.admin.get("authz/why", user="new", resource="sales")["remedies"]
    assert [remedy["kind"] for remedy in remedies[:2]] == ["free_seat", "reactivate_member"]
    world.admin.patch("members/reader", {"active": False}).ok
    world.outsider.post("/v1/invitations/accept", token).ok
    assert world.usage() == {"seats": (4, 4)}


def test_a_downgrade_removes_nobody_and_refuses_only_growth(world):
    seats(world, 2)
    assert world.allows("reader", "sales", "view")
    world.admin.put("members/reader", {"roles": ["editor"]}).ok
    world.admin.delete("members/editor").ok
    assert (world.admin.put("members/editor", {"roles": []}).problem, world.usage()) == (FULL, {"seats": (3, 2)})


def test_a_sync_is_refused_whole_or_frees_seats_before_it_fills_them(world, tap, monkeypatch):
    monkeypatch.setattr(settings, "RECONCILED_PER_TRANSACTION", 2)
    seats(world, 4)
    before, counts = world.admin.all("members"), []
    assert (sync(world, *"abcd")["failure"]["code"], world.admin.all("members")) == ("limit_reached", before)
    with tap.after(lambda *_: counts.append(world.usage()["seats"][0]), lambda call: "TransactItems" in call.params):
        assert sync(world, *"abc")["outcome"] == "succeeded"
    assert min(counts) < max(counts) == counts[-1] == 4


def test_a_restore_needs_the_seats_too(world):
    for name in ("backup", "restore"):
        register(world, name)
    backup = finish(world, start(world.admin, "backup"))["result"]
    world.admin.delete("members/reader").ok
    seats(world, 3)
    assert finish(world, start(world.admin, "restore", payload=backup))["failure"]["code"] == "limit_reached"


def test_an_import_reports_an_excess_and_loses_nobody(world):
    version = world.publish("basic", draft(BASIC) | {"limits": {"seats": {"max": 1}}})
    world.operator.patch("/v1/imports/old", IMPORTED | {"terms": IMPORTED["terms"] | {"version": version}}).ok
    taken = world.operator.patch("/v1/imports/old", {"members": {user: {"roles": []} for user in "ab"}})
    assert taken["excess_seats"] == world.operator.get("/v1/imports/old")["excess_seats"] == 2


@pytest.mark.parametrize(
    "terms",
    [
        {"limits": {"seats": {"max": 0}}},
        {"limits": {"seats": {"max": 1, "per": "day"}}},
        {"withheld": {"reports": ["view"]}},
        {"withheld": {"sales": ["edti"]}},
    ],
)
def test_terms_that_cannot_work_are_refused(world, terms):
    assert world.operator.put("/v1/plans/basic/draft", draft(BASIC) | terms)["field"].startswith(*terms)


@pytest.mark.slow
@pytest.mark.ministack
def test_16_clients_race_for_the_last_seat_100_times_with_one_winner_each(world):
    seats(world, 5)
    for _ in range(100):
        replies = at_once(*(lambda n=n: world.admin.put(f"members/racer{n}", {"roles": []}) for n in range(16)))
        assert sorted(reply.status for reply in replies) == [200] + [409] * 15
        assert world.usage() == {"seats": (5, 5)}
        world.admin.delete(f"members/{next(reply['id'] for reply in replies if reply.status == 200)}").ok
