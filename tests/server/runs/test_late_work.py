"""A sync or a restore never undoes what was taken away after it was asked for, and says what it did."""

import pytest

from gatehouse.server import settings
from tests.support.running import finish, register, start

ROLES = {"admin": "admin", "editor": "editor", "colleague": "editor", "reader": "reader"}
ROSTER = [{"id": user, "roles": [role]} for user, role in ROLES.items()]
TAKINGS = {
    "removed": lambda admin: admin.delete("members/editor"),
    "deactivated": lambda admin: admin.patch("members/editor", {"active": False}),
    "demoted": lambda admin: admin.patch("members/editor", {"roles": ["reader"]}),
}


@pytest.fixture
def backup(world):
    return finish(world, start(world.admin, "backup"))["result"]


@pytest.fixture(params=["sync", "restore"])
def queue(request, world, backup):
    payload = backup if request.param == "restore" else {"members": ROSTER}
    return lambda **options: start(world.admin, request.param, payload=payload | options)


def names(run):
    return [run["result"][name] for name in ("gained", "lost", "left_out")]


@pytest.mark.parametrize("taking", TAKINGS)
def test_a_member_who_lost_access_meanwhile_is_left_out_and_one_who_lost_it_before_is_not(world, queue, taking):
    world.admin.delete("members/reader").ok
    queued = queue()
    TAKINGS[taking](world.admin).ok
    assert names(finish(world, queued)) == [["reader"], [], ["editor"]]
    assert not world.allows("editor", "sales", "edit")
    assert names(finish(world, queue())) == [["editor"], [], []]


def test_a_retry_is_as_old_as_the_first_request(world, queue):
    cancelled = world.admin.post(f"/v1/runs/{queue()['id']}/cancel").ok
    world.admin.delete("members/editor").ok
    assert names(finish(world, world.admin.post(f"/v1/runs/{cancelled['id']}/retry"))) == [[], [], ["editor"]]


def test_a_removal_between_two_of_its_transactions_stands(world, queue, tap, monkeypatch):
    def remove(*_):
        world.admin.delete("members/editor").ok

    monkeypatch.setattr(settings, "RECONCILED_PER_TRANSACTION", 1)
    for user in ("colleague", "editor", "reader"):
        world.admin.patch(f"members/{user}", {"roles": []}).ok
    with tap.after(remove, lambda call: call.operation == "TransactWriteItems" and call.mentions("U#colleague"), 1):
        assert names(finish(world, queue())) == [["colleague", "reader"], [], ["editor"]]


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_of_two_syncs_the_newer_roster_decides_who_comes_back(world, system, clock, order):
    messages = []
    for roster in (ROSTER[:3], [*ROSTER[:2], ROSTER[3]]):
        start(world.admin, "sync", payload={"members": roster}).ok
        messages += system.messages()
        clock.advance(1)
    system.deliver(*(messages[number] for number in order))
    assert not world.allows("colleague", "sales", "view")
    assert world.allows("reader", "sales", "view") == (order == [0, 1])


def test_a_restore_leaves_a_role_that_was_narrowed_or_deleted_meanwhile(world, backup):
    world.admin.delete("members/reader").ok
    queued = start(world.admin, "restore", payload=backup)
    world.override("editor", {"sales": []})
    world.admin.delete("roles/reader").ok
    assert finish(world, queued)["result"]["roles_left_out"] == ["editor", "reader"]
    assert not world.allows("editor", "sales", "view") and not world.allows("reader", "sales", "view")


def test_a_dry_run_names_what_the_real_one_then_does(world, queue):
    world.admin.delete("members/editor").ok
    world.admin.put("members/new", {"roles": ["reader"]}).ok
    before = world.admin.all("members")
    preview = finish(world, queue(dry_run=True))
    assert (names(preview), world.admin.all("members")) == ([["editor"], ["new"], []], before)
    assert finish(world, queue())["result"] == preview["result"] | {"dry_run": False}


def test_a_restore_names_those_who_gain_through_a_role_and_can_leave_the_removed_out(world, backup):
    world.override("editor", {"sales": []})
    world.admin.delete("members/reader").ok
    world.admin.patch("members/colleague", {"active": False}).ok
    restored = finish(world, start(world.admin, "restore", payload=backup | {"leave_out_removed": True}))
    assert names(restored) == [["editor"], [], ["colleague", "reader"]]


@pytest.mark.parametrize("option", ["dryrun", "dry-run", "DRY_RUN", "leave_out_remove"])
def test_a_misspelt_option_restores_nothing(world, backup, option):
    assert option in finish(world, start(world.admin, "restore", payload=backup | {option: True}))["failure"]["detail"]


def test_a_roster_that_was_cut_short_can_be_refused(world):
    cut = {"members": ROSTER[:1], "max_deactivated": 2}
    assert finish(world, start(world.admin, "sync", payload=cut))["failure"]["code"] == "too_many_deactivated"
    assert all(member["active"] for member in world.admin.all("members"))
    assert finish(world, start(world.admin, "sync", payload=cut | {"max_deactivated": 3}))["result"]["lost_count"] == 3


@pytest.mark.parametrize(("queued_first", "gained", "left_out"), [(False, ["editor"], []), (True, [], ["editor"])])
def test_to_restore_a_role_that_has_since_been_given_an_end_is_a_gain(world, clock, queued_first, gained, left_out):
    for name in ("backup", "restore"):
        register(world, name)
    backup = finish(world, start(world.admin, "backup"))["result"]
    queued = queued_first and start(world.admin, "restore", payload=backup)
    world.admin.patch("members/editor", {"roles_until": {"editor": clock.in_(days=1)}}).ok
    result = finish(world, queued or start(world.admin, "restore", payload=backup))["result"]
    assert (result["gained"], result["left_out"]) == (gained, left_out)
    assert bool(world.admin.get("members/editor")["roles_until"]) == queued_first
