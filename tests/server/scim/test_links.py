"""What the directory may change, and what may undo that."""

import json

import pytest

from tests.support.directory import USER, Directory
from tests.support.docs import blocks
from tests.support.projects import OPEN, assign, with_projects
from tests.support.running import finish, register, start
from tests.support.world import at_once

DEPROVISIONED = (409, "deprovisioned")


def member(world, user):
    return world.operator.get(f"members/{user}").ok


def linked(world, directory, user):
    world.admin.put(f"members/{user}/link", {}).ok
    return directory.find("Users", f'userName eq "{user}"')[0]


def run(world, name, **payload):
    register(world, name)
    return finish(world, start(world.admin, name, payload=payload))["result"]


def test_a_new_user_gets_the_keys_roles_and_an_existing_member_keeps_theirs(world, directory):
    assert directory.get("Users")["totalResults"] == 0 and not member(world, "editor")["managed"]
    for name in ("ana", "editor"):
        directory.add_user(name, roles=[{"value": "admin"}]).ok
    found = [member(world, name) for name in ("ana", "editor")]
    assert [(one["roles"], one["name"], one["managed"]) for one in found] == [
        (["reader"], None, True),
        (["editor"], "The editor", True),
    ]
    entries = world.audit(actor=f"key:{directory.key}")
    assert [(one["action"], one["actor_role"], one["after"]["link"]["name"]) for one in entries] == [
        ("member.updated", "service", "editor"),
        ("member.created", "service", "ana"),
    ]


def test_a_default_role_that_has_become_an_admins_is_not_given(world, directory):
    world.admin.patch("roles/reader", {"admin": True}).ok
    directory.add_user("ana").ok
    assert member(world, "ana")["roles"] == []


@pytest.mark.parametrize("how", ["directly", "while inactive", "through a group", "in a scope"])
def test_only_an_admin_links_an_admin(world, directory, how):
    if how == "in a scope":
        assign(with_projects(world).admin, OPEN, "editor", "admin").ok
    elif how == "through a group":
        world.admin.put("groups/chiefs", {"roles": ["admin"]}).ok
        world.admin.put("groups/chiefs/members/editor").ok
    else:
        world.admin.patch("members/editor", {"roles": ["admin"], "active": how == "directly"}).ok
    refused = directory.add_user("editor")
    assert (refused.status, "An admin must link" in refused["detail"]) == (409, True)
    assert world.admin.put("members/editor/link", {"user_name": "Ed@corp.local", "external_id": "7"}).ok["managed"]
    [user] = directory.find("Users", 'userName eq "ed@corp.local" and externalId eq "7"')
    directory.delete(f"Users/{user}").ok
    assert world.admin.get("members/editor").status == 404


def test_only_an_admin_links_a_group_and_its_other_members_are_left_alone(world, directory):
    world.admin.put("groups/sales", {"label": "Sales", "roles": ["editor"]}).ok
    world.admin.put("groups/sales/members/reader").ok
    assert (directory.add_group("sales").status, directory.get("Groups/sales").status) == (409, 404)
    assert world.admin.put("groups/sales/link", {}).ok["managed"]
    [group], ana = directory.find("Groups", 'displayName eq "Sales"'), directory.add_user("ana").ok["id"]
    directory.move(group, "replace", ana).ok
    assert directory.members_of(group) == {ana} and world.allows("ana", "sales", "edit")
    directory.change(f"Groups/{group}", {"op": "remove", "path": "members"}).ok
    assert [one["id"] for one in world.admin.all("groups/sales/members")] == ["reader"]
    world.admin.delete("groups/sales/link").ok
    assert directory.move(group, "add", ana).status == world.admin.delete("groups/sales/link").status == 404


def test_a_rename_keeps_the_id_and_each_name_has_one_user(world, directory):
    ana, bea = (directory.add_user(name, externalId=name).ok["id"] for name in ("ana", "bea"))
    directory.put(f"Users/{ana}", {"schemas": [USER], "userName": "anita", "externalId": "ana"}).ok
    assert [directory.find("Users", f'userName eq "{name}"') for name in ("ana", "anita")] == [[], [ana]]
    assert (world.allows("ana", "sales", "view"), world.admin.get("members/anita").status) == (True, 404)
    clashes = [
        directory.add_user("ana"),
        directory.add_user("ANITA"),
        directory.add_user("eva", externalId="bea"),
        directory.put(f"Users/{bea}", {"schemas": [USER], "userName": "Anita"}),
    ]
    assert {(reply.status, reply["scimType"]) for reply in clashes} == {(409, "uniqueness")}
    assert world.admin.put("members/editor/link", {"user_name": "bea"}).problem == (409, "already_linked")


def test_a_link_survives_a_new_key_and_a_members_put(world, system, directory):
    user = directory.add_user("ana").ok["id"]
    world.admin.delete(f"keys/{directory.key}").ok
    assert world.admin.put("members/ana", {"roles": ["editor"]}).ok["managed"]
    successor = Directory.of(world.admin, system, user_id_from="externalId")
    assert successor.add_user("bea")["detail"] == "externalId: is required."
    successor.set_active(user, False).ok
    assert not member(world, "ana")["active"]


def test_what_an_admin_deleted_and_made_again_is_not_linked(world, system, directory):
    user = directory.add_user("ana", displayName="Ana Ruiz").ok["id"]
    group, [made] = directory.add_group("Sales", user).ok["id"], world.admin.all("groups")
    for path, body in (("members/ana", {"roles": []}), (f"groups/{made['id']}", {})):
        world.admin.delete(path).ok
        assert not world.admin.put(path, body).ok["managed"]
    assert directory.delete(f"Users/{user}").status == directory.delete(f"Groups/{group}").status == 404
    assert [sk for _, sk in system.items() if sk.startswith("LINK#")] == []
    assert directory.add_user("ana").ok["id"] != user


def test_the_directory_undoes_only_its_own_deactivation(world, directory):
    user = directory.add_user("ana").ok["id"]
    for name in ("ana", "editor"):
        world.admin.patch(f"members/{name}", {"active": False}).ok
    assert directory.add_user("editor", active=True).ok["active"] is False
    for active in (True, False, True):
        directory.set_active(user, active).ok
        assert directory.get(f"Users/{user}")["active"] is member(world, "ana")["active"] is False
        assert member(world, "ana")["deprovisioned"] is not active
    assert world.admin.patch("members/ana", {"active": True}).ok["active"]


def test_nor_an_admins_that_came_after_its_own(world, directory):
    user = directory.add_user("ana").ok["id"]
    directory.set_active(user, False).ok
    world.hold()
    world.admin.patch("members/ana", {"active": False}).ok
    world.operator.delete("hold").ok
    directory.set_active(user, True).ok
    assert member(world, "ana")["active"] is False


def test_nothing_but_the_directory_brings_a_leaver_back(world, directory):
    user = directory.add_user("ana").ok["id"]
    backup = run(world, "backup")
    directory.set_active(user, False).ok
    assert world.backend.put("members/ana", {"roles": ["editor"]}).ok["active"] is False
    assert world.admin.patch("members/ana", {"active": True}).problem == DEPROVISIONED
    token = world.admin.post("invitations", {"roles": ["reader"]}).ok["token"]
    assert world.system.client("ana").post("/v1/invitations/accept", {"token": token}).problem == DEPROVISIONED
    roster = [{"id": "admin", "roles": ["admin"]}, {"id": "ana", "roles": ["reader"]}]
    assert run(world, "sync", members=roster)["left_out"] == run(world, "restore", **backup)["left_out"] == ["ana"]
    directory.put(f"Users/{user}", {"schemas": [USER], "userName": "ana"}).ok
    assert (member(world, "ana")["active"], member(world, "ana")["managed"]) == (False, True)
    world.admin.delete("members/ana/link").ok
    assert not member(world, "ana")["active"] and world.admin.patch("members/ana", {"active": True}).ok["active"]


def test_a_restore_undoes_neither_a_deletion_nor_a_removal_from_a_group(world, directory):
    ana, bea = (directory.add_user(name).ok["id"] for name in ("ana", "bea"))
    group, backup = directory.add_group("Sales", ana).ok["id"], run(world, "backup")
    directory.move(group, "remove", ana).ok
    directory.delete(f"Users/{bea}").ok
    for _ in range(2):
        assert run(world, "restore", **backup)["left_out"] == ["ana", "bea"]
        assert (directory.members_of(group), member(world, "bea")["active"]) == (set(), False)


def test_an_older_invitation_or_a_queued_sync_does_not_undo_a_deletion(world, directory):
    register(world, "sync")
    user, token = directory.add_user("ana").ok["id"], world.admin.post("invitations", {"roles": []}).ok["token"]
    roster = [{"id": "admin", "roles": ["admin"]}, {"id": "ana", "roles": ["reader"]}]
    queued = start(world.admin, "sync", payload={"members": roster})
    directory.delete(f"Users/{user}").ok
    assert finish(world, queued)["result"]["left_out"] == ["ana"]
    assert world.system.client("ana").post("/v1/invitations/accept", {"token": token}).status == 410


@pytest.mark.parametrize("how", ["deactivated", "deleted"])
def test_the_last_admin_can_be_deprovisioned_and_replaced(world, directory, how):
    register(world, "sync")
    user = linked(world, directory, "admin")
    (directory.set_active(user, False) if how == "deactivated" else directory.delete(f"Users/{user}")).ok
    assert world.admin.get("members").status in (403, 404)
    world.backend.delete("members/reader").ok
    world.colleague.post("leave").ok
    directory.add_user("ana").ok
    world.backend.put("groups/deputies", {"roles": ["admin"]}).ok
    world.backend.put("groups/deputies/members/editor").ok
    roster = {"members": [{"id": "editor", "roles": ["editor"]}]}
    assert finish(world, start(world.editor, "sync", payload=roster))["result"]["deactivated"] == 1
    world.backend.put("members/heir", {"roles": ["admin"]}).ok
    assert world.backend.delete("members/heir").problem == (409, "last_admin")


@pytest.mark.parametrize("status", ["GRACE", "SUSPENDED", "held"])
def test_a_tenant_that_may_not_write_only_loses_access(world, directory, status):
    ana, bea, eva = (directory.add_user(name).ok["id"] for name in ("ana", "bea", "eva"))
    group = directory.add_group("Sales", ana, bea).ok["id"]
    world.hold() if status == "held" else world.subscribe(status)
    directory.put(f"Users/{ana}", {"schemas": [USER], "userName": "gone", "active": False}).ok
    directory.set_active(ana, False).ok
    directory.move(group, "remove", ana).ok
    refused = [directory.add_user("new"), directory.add_group("New"), directory.set_active(ana, True)]
    assert {reply.status for reply in [*refused, directory.move(group, "replace", eva)]} == {403}
    assert (directory.members_of(group), member(world, "ana")["active"]) == (set(), False)
    assert directory.delete(f"Users/{bea}").status == directory.delete(f"Groups/{group}").status == 204


@pytest.mark.parametrize(("name", "status"), [("bea", 409), ("x" * 300, 400)])
def test_a_name_that_is_refused_does_not_keep_a_leaver_in(world, directory, name, status):
    ana, _ = (directory.add_user(name).ok["id"] for name in ("ana", "bea"))
    assert directory.put(f"Users/{ana}", {"schemas": [USER], "userName": name, "active": False}).status == status
    assert (member(world, "ana")["active"], directory.get(f"Users/{ana}")["userName"]) == (False, "ana")


def test_a_full_tenant_says_so(world, directory):
    world.move_to(limits={"seats": {"max": 4}})
    waiting = directory.add_user("ana", active=False).ok["id"]
    for reply in (directory.add_user("bea"), directory.set_active(waiting, True)):
        assert (reply.status, reply["detail"][:22]) == (400, "The plan has 4 seat(s)")
    directory.set_active(linked(world, directory, "reader"), False).ok
    directory.set_active(waiting, True).ok
    assert world.allows("ana", "sales", "view")


@pytest.mark.ministack
def test_of_racing_requests_for_one_name_one_wins(directory):
    replies = at_once(*(lambda name=name: directory.add_user(name) for name in ("ana", "Ana", "ANA", "ana")))
    assert sorted(reply.status for reply in replies) == [201, 409, 409, 409]


def test_a_name_in_another_case_makes_no_second_member(world, system, directory):
    refused = directory.add_user("Editor")
    assert refused.status == 409 and "`editor`" in refused["detail"] and "must link" in refused["detail"]
    assert world.admin.get("members/Editor").status == 404
    linked(world, directory, "editor")
    directory.change(
        f"Users/{directory.find('Users', 'userName pr')[0]}", {"op": "replace", "value": {"active": False}}
    ).ok
    assert not member(world, "editor")["active"]
    assert Directory.of(world.admin, system, user_id_from="externalId").add_user("Reader", externalId="Reader").ok


def test_the_manuals_request_makes_a_member(world, system):
    [request] = [code for kind, code in blocks("scim.md") if kind == "http"]
    directory = Directory.of(world.admin, system, user_id_from="externalId")
    user = directory.post("Users", json.loads(request.partition("\n\n")[2])).ok
    assert member(world, "ana")["managed"] and user["id"] != "ana"
