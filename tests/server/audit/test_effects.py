"""An entry says what was gained and lost, and an explanation says who took something away."""

import pytest

from tests.support.projects import BOARD, INVOICES, OPEN, SECRET, TEAM, add_scope, assign, with_projects
from tests.support.world import BASIC, EDITING, draft

ALL_EDITING = dict.fromkeys(BASIC, EDITING)
WRITING = {name: ["create", "edit"] for name in BASIC}


@pytest.fixture
def world(world):
    return with_projects(world)


def effect(world, **filters):
    entry = world.audit(**filters)[0]
    return entry["gained"], entry["lost"]


def taken(world, user="editor", action="edit", resource=INVOICES, by=None, **more):
    why = (by or world.admin).get("authz/why", user=user, resource=resource, action=action, **more).ok
    return [one["last_change"] and one["last_change"]["action"] for one in why["reasons"]]


def test_unticking_a_default_is_a_loss_though_the_override_lists_what_is_left(world):
    world.override("editor", {INVOICES: ["create", "edit:own"]})
    assert effect(world) == ({}, {INVOICES: ["view", "edit"]})
    world.override("editor", {})
    assert effect(world) == ({INVOICES: ["view", "edit"]}, {})


def test_a_members_entry_has_only_what_no_other_role_of_theirs_gives(world):
    world.admin.patch("members/editor", {"roles": ["reader"]}).ok
    assert effect(world) == ({}, WRITING)
    world.admin.patch("members/editor", {"name": "Renamed"}).ok
    assert effect(world) == ({}, {})
    world.admin.patch("members/colleague", {"active": False}).ok
    assert effect(world) == ({}, ALL_EDITING)
    world.admin.post("invitations", {"roles": []}).ok
    assert effect(world) == (None, None)


def test_an_assignment_and_a_group_say_in_which_scope(world):
    assign(world.admin, OPEN, "reader", "editor").ok
    assert world.audit()[0]["changes"] == [{"role": None, "scope": OPEN, "gained": WRITING, "lost": {}}]
    world.admin.put("groups/support", {"scopes": {SECRET: {"roles": ["editor"]}}}).ok
    world.admin.put("groups/support/members/reader").ok
    assert world.audit()[0]["changes"] == [{"role": None, "scope": SECRET, "gained": ALL_EDITING, "lost": {}}]


def test_a_rollout_says_which_role_lost_what(world, system):
    world.apply(world.publish("basic", draft(BASIC, editor={"sales": EDITING})), tenants="all").ok
    system.drain()
    assert world.audit()[0]["changes"] == [{"role": "editor", "scope": None, "gained": {}, "lost": {INVOICES: EDITING}}]
    assert [entry["action"] for entry in world.audit(resource=INVOICES)][:1] == ["plan.applied"]
    assert "plan.applied" not in [entry["action"] for entry in world.audit(resource="sales")]


def test_a_plan_an_addon_a_key_and_the_status_say_it_too(world, clock, system):
    world.operator.patch("", {"plan": "pro"}).ok
    assert effect(world)[0].keys() == {"reports", "sales.quotes"}
    world.operator.patch("", {"plan": "basic"}).ok
    world.operator.put(
        "addons/a", {"entitlements": ["reports"], "defaults": {"reader": {"reports": ["view"]}}, "until": clock.in_(9)}
    ).ok
    assert effect(world) == ({"reports": ["view"]}, {})
    clock.advance(9)
    system.invoke("grace_transitions")
    assert effect(world) == ({}, {"reports": ["view"]})
    world.editor.post("keys", {"kind": "personal", "name": "Script", "only": {"sales": ["view", "delete"]}}).ok
    assert effect(world) == ({"sales": ["view"]}, {})
    world.subscribe("GRACE")
    assert "view" not in effect(world)[1]["sales"] and "edit" in effect(world)[1]["sales"]
    world.operator.delete("").ok
    assert effect(world)[1]["sales"] == ["view"]


LOSSES = {
    "permissions.saved": lambda world: world.override("editor", {INVOICES: ["view"]}),
    "role.updated": lambda world: world.admin.patch("roles/editor", {"inherits": "reader"}).ok,
    "member.updated": lambda world: world.admin.patch("members/editor", {"roles": ["reader"]}).ok,
    "member.deleted": lambda world: world.admin.delete("members/editor").ok,
    "plan.applied": lambda world: world.apply(world.publish("basic", draft(BASIC, editor={}))).ok,
    "permissions.scope_updated": lambda world: add_scope(world.admin, TEAM, private=True).ok,
    "tenant.hold_placed": lambda world: world.hold(),
    "tenant.subscription_set": lambda world: world.subscribe("GRACE"),
}


@pytest.mark.parametrize("action", LOSSES)
def test_why_names_the_change_that_took_it_away_and_no_later_one(world, action):
    LOSSES[action](world)
    # Others lose the same, and the editor something else.
    world.operator.patch("members/colleague", {"roles": []}).ok
    world.override("author", {})
    world.operator.patch("members/editor", {"name": "Renamed"})
    assert taken(world, by=world.operator, scope=OPEN) == [action]


def test_why_follows_groups_assignments_and_what_the_plan_no_longer_has(world):
    world.admin.put("groups/support", {"scopes": {SECRET: {"roles": ["editor"]}}}).ok
    world.admin.put("groups/support/members/guest").ok
    assign(world.admin, OPEN, "guest", "editor").ok
    world.admin.delete(f"scopes/{SECRET}/groups/support").ok
    world.admin.delete(f"scopes/{OPEN}/members/guest").ok
    assert [taken(world, "guest", scope=scope) for scope in (BOARD, OPEN, TEAM)] == [
        ["role.group_updated"],
        ["member.updated"],
        [None],
    ]
    world.move_to(["sales"])
    assert taken(world)[0] == "plan.applied"


def test_it_says_so_in_a_sentence_to_admins_and_staff_alone(world, clock):
    world.admin.patch("members/admin", {"name": "Demo {Admin}"}).ok
    world.admin.patch("roles/editor", {"inherits": "reader"}).ok
    [obstacle] = world.support.get("authz/why", user="editor", resource=INVOICES, action="edit").ok["reasons"]
    assert obstacle["taken_away"] == f"Demo {{Admin}} took this away at {clock.in_(0)}, by changing the role `editor`."
    assert taken(world, by=world.editor) == taken(world, by=world.service) == taken(world, "reader") == [None]
