"""A thing that is deleted and made again under the same name is another thing."""

import pytest

from gatehouse.server.decisions.model import Role, RoleHistory
from tests.support.running import finish, provider, register, start


@pytest.fixture(params=["recorded", "not recorded"])
def births(request, system):
    """Gives a function that leaves the table as an older release would have: with no births."""

    def forget():
        if request.param == "not recorded":
            items = (
                item for (pk, sk), item in system.items().items() if pk[:7] == "TENANT#" and sk[:2] in ("U#", "RO")
            )
            system.load([{name: value for name, value in item.items() if name != "notes"} for item in items])
            system.go_cold()

    return forget


def accept(world, token):
    return world.system.client("ana").post("/v1/invitations/accept", {"token": token})


def remake(world, path, body):
    world.operator.delete(path).ok
    world.operator.put(path, body).ok


@pytest.mark.parametrize(("remade", "status"), [(True, 410), (False, 200)])
def test_an_invitation_gives_the_role_that_it_named_and_no_later_one(world, births, remade, status):
    world.admin.put("roles/guest", {}).ok
    token = world.admin.post("invitations", {"roles": ["guest"]}).ok["token"]
    remake(world, "roles/guest", {"admin": True}) if remade else world.override("guest", {"sales": ["view"]})
    births()
    assert accept(world, token).status == status


@pytest.mark.parametrize(("remade", "status"), [(True, 410), (False, 200)])
def test_an_invitation_rests_on_the_admin_who_made_it(world, births, remade, status):
    world.admin.put("members/ben", {"roles": ["admin"]}).ok
    token = world.system.client("ben").post("invitations", {"roles": ["editor"]}).ok["token"]
    remake(world, "members/ben", {"roles": ["admin"]}) if remade else world.admin.patch("members/ben", {"name": "Ben"})
    births()
    assert accept(world, token).status == status


@pytest.mark.parametrize(("remade", "reason"), [(True, "initiator_missing"), (False, None)])
@pytest.mark.parametrize("items", [None, [1, 2]])
def test_a_queued_run_belongs_to_the_member_who_started_it(world, tap, births, remade, reason, items):
    register(world, "provider")
    queued = start(world.editor, items=items)
    remake(world, "members/editor", {"roles": ["editor"]}) if remade else world.admin.patch(
        "members/editor", {"name": "E"}
    )
    births()
    with provider(tap) as jobs:
        assert (finish(world, queued)["decision"]["reason"], bool(jobs)) == (reason, not remade)


def test_a_later_member_of_the_same_id_has_nothing_of_the_earlier_ones_runs(world, tap):
    register(world, "provider", reuse_unfinished=True)
    once = {"headers": {"Idempotency-Key": "k"}}
    queued = world.editor.post("runs", {"type": "provider"}, **once)
    remake(world, "members/editor", {"roles": ["editor"]})
    assert world.editor.post("runs", {"type": "provider"}, **once).problem == (409, "idempotency_conflict")
    assert world.editor.post(f"/v1/runs/{queued['id']}/cancel").problem == (403, "admin_required")
    own = start(world.editor)
    with provider(tap):
        assert finish(world, own)["outcome"] == "succeeded"
    assert [notice["run"] for notice in world.editor.all("notifications")] == [own["id"]]
    world.admin.put("members/editor", {"roles": []}).ok
    assert [run["id"] for run in world.editor.all("runs")] == [own["id"]]


def test_an_admin_who_joined_later_can_retry_an_older_run(world, tap):
    register(world, "provider")
    queued = start(world.editor, items=[1])
    world.admin.delete("members/editor").ok
    finish(world, queued)
    world.admin.put("members/ben", {"roles": ["admin"]}).ok
    with provider(tap):
        assert (
            finish(world, world.system.client("ben").post(f"/v1/runs/{queued['id']}/retry"))["outcome"] == "succeeded"
        )


def test_a_queued_sync_gives_nobody_a_role_that_was_made_again(world):
    register(world, "sync")
    world.admin.put("roles/guest", {}).ok
    roster = [{"id": "admin", "roles": ["admin"]}, {"id": "ana", "roles": ["guest", "reader"]}]
    queued = start(world.admin, "sync", payload={"members": roster})
    remake(world, "roles/guest", {"admin": True})
    assert (finish(world, queued)["result"]["left_out"], world.admin.get("members/ana")["roles"]) == (
        ["ana"],
        ["reader"],
    )


@pytest.mark.parametrize("lent", [False, True])
def test_nor_does_a_queued_restore_though_the_new_role_is_no_weaker(world, lent):
    for name in ("backup", "restore"):
        register(world, name)
    world.admin.put("roles/guest", {}).ok
    world.admin.put("members/ana", {"roles": ["guest", "reader"]}).ok
    backup = finish(world, start(world.admin, "backup"))["result"]
    world.admin.put("members/ana", {"roles": []}).ok
    queued = start(world.admin, "restore", payload=backup)
    remake(world, "roles/guest", {})
    if lent:
        world.admin.put("members/ana", {"roles": ["guest"], "roles_until": {"guest": "2099-01-01T00:00:00Z"}}).ok
    assert finish(world, queued)["result"]["left_out"] == ["ana"]
    assert world.admin.get("members/ana")["roles"] == ["reader"]


def test_a_bare_expected_version_does_not_match_a_role_that_was_made_again(world):
    assert world.admin.put("roles/guest", {}).ok["version"] == 0
    remake(world, "roles/guest", {})
    stale = {"expected_version": 0, "overrides": {"sales": ["view"]}}
    assert world.admin.put("roles/guest/permissions", stale).problem == (409, "version_conflict")
    assert world.admin.put("roles/another", {}).ok["version"] == 0


def test_the_versions_of_deleted_roles_are_bounded_and_a_forgotten_one_still_counts():
    history = RoleHistory()
    for number in range(600):
        history = history.after({f"r{number}": Role("R", version=9 if number == 0 else 1)}, {}, number)
    assert len(history.deleted) == 501 and (history.first_version("r0"), history.first_version("r599")) == (10, 2)
