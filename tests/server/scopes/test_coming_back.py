"""Groups and assignments in invitations, syncs and backups. None of them undoes a later loss."""

import json

import pytest

from gatehouse.server import settings
from tests.support.aws import operation
from tests.support.projects import (
    BOARD,
    OPEN,
    SECRET,
    mark_scoped,
    may,
)
from tests.support.running import finish, register, start
from tests.support.world import BASIC, draft

HELD = {"groups": ["support"], "scopes": {BOARD: {"roles": ["editor"], "until": None}}}


@pytest.fixture(autouse=True)
def _support(world):
    world.admin.put("groups/support", {"label": "Support", "scopes": {OPEN: {"roles": ["reader"]}}}).ok
    for name in ("backup", "restore", "sync"):
        register(world, name)


def held(world, user="guest"):
    member = world.admin.get(f"members/{user}").ok
    return {name: member[name] for name in HELD}


def invite(world):
    body = {"roles": [], "groups": ["support"], "scopes": {BOARD: ["editor"]}}
    return {"token": world.admin.post("invitations", body).ok["token"]}


def back_up(world):
    world.admin.patch("members/guest", HELD).ok
    return finish(world, start(world.admin, "backup"))["result"]


def remake(world, path):
    world.admin.delete(path).ok
    world.admin.put(path, {"parent": SECRET, "private": False} if "scopes" in path else {"roles": ["admin"]}).ok


def test_an_invitation_makes_a_guest(world):
    token = invite(world)
    shown = world.outsider.post("/v1/invitations/preview", token).ok
    assert (shown["groups"], shown["scopes"]) == (["Support"], [BOARD])
    world.outsider.post("/v1/invitations/accept", token).ok
    assert held(world, "outsider") == HELD and may(world, "outsider", "view", OPEN) is True
    assert world.admin.post("invitations", {"roles": [], "scopes": {"project:none": ["editor"]}})["field"] == "scopes"


@pytest.mark.parametrize("path", [f"scopes/{BOARD}", "groups/support"])
def test_an_invitation_does_not_apply_to_what_was_made_again(world, path):
    token = invite(world)
    remake(world, path)
    assert world.outsider.post("/v1/invitations/accept", token).status == 410
    assert "deleted" in world.admin.all("invitations")[0]["void"]


@pytest.mark.parametrize("lost", [f"scopes/{BOARD}/members/guest", "groups/support/members/guest"])
def test_an_invitation_does_not_undo_a_later_loss(world, lost):
    world.admin.patch("members/guest", HELD).ok
    token = invite(world)
    world.admin.delete(lost).ok
    assert world.guest.post("/v1/invitations/accept", token).status == 410


def test_an_invitation_brings_back_nothing_of_a_deactivated_member_and_makes_no_loan_last(world, clock):
    loan = {"roles": ["admin"], "until": clock.in_(days=1)}
    world.admin.patch("members/reader", {"scopes": {BOARD: loan}}).ok
    world.admin.patch("members/guest", {"active": False, "scopes": {SECRET: {"roles": ["admin"]}}}).ok
    for user in (world.guest, world.reader):
        user.post("/v1/invitations/accept", invite(world)).ok
    assert held(world) == held(world, "reader") == HELD


def test_a_backup_brings_back_groups_and_assignments_and_takes_later_ones_away(world):
    backup = back_up(world)
    world.admin.delete("groups/support").ok
    world.admin.patch("members/guest", {"scopes": {}}).ok
    world.admin.put("groups/later", {"roles": ["admin"]}).ok
    world.admin.patch("members/reader", {"groups": ["later"]}).ok
    world.admin.patch("roles/reader", {"everywhere": True}).ok
    result = finish(world, start(world.admin, "restore", payload=backup))["result"]
    assert (result["gained"], result["lost"], held(world)) == (["guest"], ["reader"], HELD)
    assert [group["id"] for group in world.admin.all("groups")] == ["support"]
    assert (may(world, "guest", "view", OPEN), may(world, "reader", "view", SECRET)) == (True, "outside_scope")


def test_a_backup_gives_nothing_in_a_scope_that_was_made_again(world):
    backup = back_up(world)
    remake(world, f"scopes/{BOARD}")
    assert finish(world, start(world.admin, "restore", payload=backup))["result"]["left_out"] == ["guest"]
    assert held(world) == HELD | {"scopes": {}}


def test_a_restore_reports_a_group_whose_scope_is_gone(world):
    backup = back_up(world)
    world.admin.delete(f"scopes/{OPEN}").ok
    assert finish(world, start(world.admin, "restore", payload=backup))["result"]["groups_left_out"] == ["support"]


def test_an_older_backup_leaves_them_alone(world, system):
    backup = finish(world, start(world.admin, "backup"))["result"]
    where = {"Bucket": system.settings.backup_bucket, "Key": backup["backup"]}
    document = json.load(system.aws.s3.get_object(**where)["Body"])
    older = {name: value for name, value in document.items() if name not in ("revision", "groups", "notes")}
    system.aws.s3.put_object(**where, Body=json.dumps(older))
    world.admin.put("roles/later", {}).ok
    world.admin.patch("roles/reader", {"everywhere": True}).ok
    now = {"groups": ["support"], "scopes": {BOARD: {"roles": ["later"], "until": None}}}
    world.admin.patch("members/guest", now | {"email": "guest@example.test"}).ok
    assert finish(world, start(world.admin, "restore", payload=backup))["result"]["roles_left_out"] == ["later"]
    assert (
        held(world) == now
        and world.admin.get("members/guest")["email"]
        and world.admin.get("roles/reader")["everywhere"]
    )


@pytest.mark.parametrize("work", ["restore", "sync"])
@pytest.mark.parametrize(
    "lost", [f"scopes/{BOARD}/members/guest", "groups/support/members/guest", f"scopes/{BOARD}", "groups/support"]
)
def test_queued_work_does_not_undo_a_later_loss(world, work, lost):
    backup = back_up(world)
    roster = {"members": [{"id": "admin", "roles": ["admin"]}, {"id": "guest", "roles": [], **HELD}]}
    queued = start(world.admin, work, payload=backup if work == "restore" else roster)
    world.admin.delete(lost).ok if "members" in lost else remake(world, lost)
    after_the_loss = held(world)
    assert finish(world, queued)["result"]["left_out"] == ["guest"] and held(world) == after_the_loss != HELD


def test_a_queued_restore_does_not_undo_a_groups_loss(world):
    queued = start(world.admin, "restore", payload=back_up(world))
    world.admin.delete(f"scopes/{OPEN}/groups/support").ok
    assert finish(world, queued)["result"]["groups_left_out"] == ["support"]
    assert may(world, "guest", "view", OPEN) == "outside_scope"


def test_a_put_and_a_roster_that_know_nothing_of_them_keep_them(world):
    world.admin.patch("members/guest", HELD).ok
    world.admin.put("members/guest", {"roles": ["reader"]}).ok
    roster = {"members": [{"id": "admin", "roles": ["admin"]}, {"id": "guest", "roles": []}]}
    assert finish(world, start(world.admin, "sync", payload=roster))["outcome"] == "succeeded" and held(world) == HELD


def test_an_older_rollout_does_not_take_the_scoped_mark_off(world, system, clock):
    unmarked = world.publish("basic", draft(BASIC))
    rollout = world.apply(unmarked, tenants="all").ok["rollout"]
    clock.advance(1)
    mark_scoped(world)
    system.drain()
    assert world.operator.get(f"/v1/rollouts/{rollout}").ok["failures"][0]["reason"] == "changed_since"
    assert may(world, "editor", "view") == "scope_required"


@pytest.mark.parametrize("backed_up", [[], ["admin"]])
def test_a_restore_gives_nobody_on_its_way_what_they_have_neither_before_nor_after(world, tap, backed_up):
    """Its worker may die after any write. The guest is in the group only while that has no role."""

    def arrange(roles):
        world.admin.put("groups/support", {"roles": roles, "scopes": {SECRET: {"roles": roles}}}).ok
        world.admin.patch("members/guest", {"groups": [] if roles else ["support"]}).ok

    arrange(backed_up)
    backup = finish(world, start(world.admin, "backup"))["result"]
    arrange([] if backed_up else ["admin"])
    queued, seen = start(world.admin, "restore", payload=backup), set()

    def look(*_):
        seen.add((world.guest.get("me")["admin"], may(world, "guest", "view", SECRET)))

    with tap.after(look, operation("TransactWriteItems")):
        assert finish(world, queued)["outcome"] == "succeeded"
    assert seen == {(False, "outside_scope")} and world.admin.get("groups/support")["roles"] == backed_up


def test_a_roster_that_knows_nothing_of_an_end_does_not_bring_an_assignment_back(world, clock):
    world.admin.put(f"scopes/{BOARD}/members/guest", {"roles": ["editor"], "until": clock.in_(60)}).ok
    clock.advance(120)
    for given, left_out in (({}, ["guest"]), ({"until": None}, [])):
        guest = {"id": "guest", "roles": [], "scopes": {BOARD: {"roles": ["editor"], **given}}}
        done = finish(
            world, start(world.admin, "sync", payload={"members": [{"id": "admin", "roles": ["admin"]}, guest]})
        )
        assert (done["result"]["left_out"], bool(held(world)["scopes"])) == (left_out, not left_out)


def test_while_a_restore_widens_a_role_nobody_holds_it_who_is_to_lose_it(world, system, monkeypatch):
    def look(_call, _reply):
        seen.extend(user for user in late if world.allows(user, "sales", "edit"))

    monkeypatch.setattr(settings, "RECONCILED_PER_TRANSACTION", 2)
    backup, late, seen = back_up(world), ["late-1", "late-2", "late-3", "late-4"], []
    world.override("editor", {"sales": []})
    for user in late:
        world.admin.put(f"members/{user}", {"roles": ["editor"]}).ok
    queued = start(world.admin, "restore", payload=backup)
    with system.tap.after(look, operation("TransactWriteItems")):
        assert finish(world, queued)["result"]["removed"] == 4
    assert seen == [] and world.allows("editor", "sales", "edit")
