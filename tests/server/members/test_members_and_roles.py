from urllib.parse import quote

import pytest


@pytest.mark.parametrize(
    "attempt",
    [
        lambda admin: admin.delete("members/admin"),
        lambda admin: admin.put("members/admin", {"roles": ["admin"], "active": False}),
        lambda admin: admin.put("members/admin", {"roles": ["editor"]}),
        lambda admin: admin.put("roles/admin", {"admin": False}),
    ],
    ids=["removed", "deactivated", "demoted", "role loses admin"],
)
def test_the_last_active_admin_stays(world, system, attempt):
    world.admin.put("members/colleague", {"roles": ["admin"], "active": False}).ok
    world.admin.put("roles/owner", {"admin": True}).ok
    before = system.items()
    assert attempt(world.admin).problem == attempt(world.operator).problem == (409, "last_admin")
    assert system.items() == before
    world.admin.put("members/colleague", {"roles": ["owner"]}).ok
    attempt(world.admin).ok


def test_a_role_in_use_cannot_be_deleted_even_if_its_holder_is_inactive(world):
    world.admin.put("members/reader", {"roles": ["reader"], "active": False}).ok
    assert world.admin.delete("roles/reader").problem == (409, "role_in_use")
    world.admin.delete("members/reader").ok
    assert world.admin.delete("roles/reader").status == 204
    assert world.admin.get("roles/reader").status == world.admin.delete("roles/reader").status == 404


def test_a_role_made_again_starts_with_no_overrides_at_the_next_version(world):
    world.admin.put("roles/temp", {}).ok
    world.override("temp", {"sales": ["view"]})
    world.admin.delete("roles/temp").ok
    world.admin.put("roles/temp", {}).ok
    read = world.admin.get("roles/temp/permissions").ok
    assert (read["version"], read["overrides"]) == (2, {})


def test_redefining_a_role_keeps_its_overrides_and_changes_what_it_inherits(world):
    world.override("reader", {"sales": []})
    world.admin.put("roles/reader", {"label": "Clerk", "inherits": "editor"}).ok
    assert world.reader.get("me").ok["permissions"] == {"sales.invoices": ["view", "create", "edit"]}


def test_unknown_roles_are_named(world):
    assert "ghost" in world.admin.put("members/new", {"roles": ["reader", "ghost"]})["detail"]
    assert world.admin.put("roles/new", {"inherits": "ghost"})["field"] == "inherits"


@pytest.mark.parametrize("user", ["auth0|4f2", "ana@example.com", "a#b", "100%", "a%41", "Ñ 1", "HEAD"])
def test_any_subject_can_be_a_member(world, system, user):
    assert world.admin.put(f"members/{quote(user)}", {"roles": ["reader"]}).ok["id"] == user
    assert system.client(user).get("me").ok["user"] == user


def test_a_member_keeps_their_name_unless_one_is_sent(world):
    assert world.admin.put("members/reader", {"roles": ["editor"]}).ok["name"] == "The reader"
    assert world.admin.put("members/reader", {"roles": ["editor"], "name": None}).ok["name"] is None


def test_members_and_roles_are_listed_a_page_at_a_time(world):
    assert [member["id"] for member in world.admin.all("members", limit=3)] == [
        "admin",
        "colleague",
        "editor",
        "reader",
    ]
    roles = world.admin.all("roles", limit=2)
    assert [(role["id"], role["members"]) for role in roles] == [("admin", 1), ("editor", 2), ("reader", 1)]


def test_an_outsider_cannot_tell_a_tenant_from_none(world):
    real, absent = world.outsider.get("me"), world.outsider.at("nowhere").get("me")
    assert real.status == 404
    assert real.body | {"request_id": ""} == absent.body | {"request_id": ""}


def test_an_inactive_admin_administers_nothing(world):
    world.admin.put("members/colleague", {"roles": ["admin"], "active": False}).ok
    assert world.colleague.put("members/colleague", {"roles": ["admin"]}).problem == (403, "member_inactive")
    assert world.colleague.evaluate("editor", "sales", "view").problem == (403, "admin_required")
