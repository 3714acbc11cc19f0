"""Who may change scopes, groups and assignments, and what ends with them."""

import pytest

from gatehouse.server import settings
from tests.support.projects import (
    BOARD,
    INVOICES,
    OPEN,
    SECRET,
    TEAM,
    add_scope,
    assign,
    filtered,
    may,
)
from tests.support.world import at_once

REFUSED = (403, "admin_required")


@pytest.fixture
def lead(world):
    """The guest administers the team."""
    assign(world.admin, TEAM, "guest", "admin").ok
    return world.guest


def test_a_scopes_admin_administers_what_they_reach_and_never_the_tenant(world, lead):
    assert assign(lead, OPEN, "reader", "editor").ok["name"] == "The reader"
    assert add_scope(lead, "project:new", TEAM).ok["admin"] and lead.delete("scopes/project:new").status == 204
    assert add_scope(lead, "team:other").problem == lead.put("members/new", {"roles": []}).problem == REFUSED
    assert lead.put("groups/mine", {}).problem == lead.get("members").problem == REFUSED
    assert assign(lead, OPEN, "outsider", "reader").status == assign(lead, SECRET, "guest", "admin").status == 404
    assert assign(world.editor, OPEN, "editor", "admin").problem == REFUSED
    me = lead.get("me").ok
    assert (me["admin"], me["scope_admin"], world.audit()[0]["actor"]) == (False, True, "guest")


def test_nobody_opens_a_private_scope_from_above(world, lead):
    assert add_scope(lead, SECRET, TEAM).problem == add_scope(lead, BOARD, TEAM).problem == REFUSED
    assert lead.delete(f"scopes/{BOARD}").status == 404 and may(world, "guest", "view", SECRET) == "outside_scope"


def test_a_move_needs_an_admin_of_the_scope_and_of_both_parents(world, lead):
    assign(world.admin, BOARD, "guest", "admin").ok
    assert lead.get(f"scopes/{BOARD}").ok["parent"] is None
    assert lead.patch(f"scopes/{BOARD}", {"label": "Board"}).status == 200
    assert add_scope(lead, BOARD, OPEN).problem == add_scope(lead, OPEN, "tenant").problem == REFUSED
    assign(world.admin, SECRET, "guest", "admin").ok
    assert add_scope(lead, BOARD, OPEN).ok["label"] == "Board" and may(world, "reader", "view", BOARD) is True
    assert lead.delete(f"scopes/{OPEN}").problem == (409, "scope_in_use")
    assert lead.delete(f"scopes/{SECRET}").status == 204


def test_a_scopes_admin_sees_names_and_no_emails(world, lead):
    world.admin.patch("members/reader", {"email": "hidden@example.test"}).ok
    assign(lead, OPEN, "reader", "editor").ok
    assert "hidden" not in str([lead.get(f"scopes/{OPEN}/{part}").ok for part in ("access", "members", "candidates")])
    assert [lead.get(f"scopes/{OPEN}/candidates", q=q)["members"] for q in ("hidden", "reader")] == [
        [],
        [{"id": "reader", "name": "The reader"}],
    ]


def test_a_scope_says_who_has_access_and_through_what(world):
    world.admin.put("groups/support", {"scopes": {SECRET: {"roles": ["editor"]}}}).ok
    world.admin.put("groups/support/members/guest").ok
    world.admin.patch("roles/reader", {"everywhere": True}).ok
    through_the_group = [{"role": "editor", "scope": SECRET, "group": "support", "until": None}]
    assert {one["id"]: one["through"] for one in world.admin.all(f"scopes/{BOARD}/access")} == {
        "guest": through_the_group,
        "reader": [{"role": "reader", "scope": "tenant", "group": None, "until": None}],
    }
    held = world.admin.get("members/guest/holdings").ok
    assert held["holdings"] == through_the_group and "edit" in held["permissions"]["editor"][INVOICES]
    assert [
        one["id"] for path in (f"scopes/{SECRET}/groups", "groups/support/members") for one in world.admin.all(path)
    ] == ["support", "guest"]


def test_a_scope_says_which_service_keys_work_in_it(world):
    for name, terms in {
        "Root": {"roles": ["reader"]},
        "Assigned": {"scopes": {SECRET: ["editor"]}},
        "Confined": {"roles": ["reader"], "scopes": {SECRET: ["editor"]}, "within": BOARD},
    }.items():
        world.admin.post("keys", {"kind": "service", "name": name, **terms}).ok
    world.admin.post("keys", {"kind": "scim", "name": "Directory", "roles": ["reader"]}).ok
    world.admin.post("keys", {"kind": "personal", "name": "Laptop"}).ok
    found = [{one["name"] for one in world.admin.all(f"scopes/{at}/access", of="keys")} for at in (OPEN, SECRET, BOARD)]
    assert found == [{"Root"}, {"Assigned"}, {"Assigned", "Confined"}]


def test_the_last_admin_holds_the_role_directly(world):
    world.admin.put("groups/owners", {"roles": ["admin"]}).ok
    world.admin.put("groups/owners/members/editor").ok
    assert world.editor.get("me")["admin"] and world.editor.delete("members/admin").problem == (409, "last_admin")


@pytest.mark.parametrize("swept", [False, True])
@pytest.mark.parametrize("ended", [f"scopes/{BOARD}", "groups/support", "members/guest"])
def test_what_is_made_again_is_another_thing(world, system, ended, swept):
    world.admin.put("groups/support", {}).ok
    in_the_board = {"scopes": {BOARD: {"roles": ["editor"]}}}
    world.admin.patch("members/guest", {"groups": ["support"]} if "groups" in ended else in_the_board).ok
    world.admin.put("groups/support", in_the_board).ok
    assert may(world, "guest", "edit", BOARD) is True
    world.admin.delete(ended).ok
    if swept:
        system.invoke("grace_transitions")
    again = {"scopes": {"parent": SECRET, "private": False}, "groups": in_the_board, "members": {"roles": []}}
    world.admin.put(ended, again[ended.partition("/")[0]]).ok
    # A write of the member must not renew what is dead.
    for _ in range(2):
        member = world.admin.get("members/guest").ok
        assert (may(world, "guest", "edit", BOARD), member["groups"], member["scopes"]) == ("outside_scope", [], {})
        assert filtered(world, "guest", "edit")["any"] == []
        world.admin.patch("members/guest", {"name": "Renamed"}).ok


def test_the_sweep_takes_out_what_is_dead_and_spares_what_is_new(world, system, monkeypatch):
    monkeypatch.setattr(settings, "RECONCILED_PER_TRANSACTION", 2)
    world.admin.put("groups/support", {"scopes": {BOARD: {"roles": ["author"]}}}).ok
    for user in ("colleague", "editor", "guest", "reader"):
        assign(world.admin, BOARD, user, "author").ok
    world.admin.delete(f"scopes/{BOARD}").ok
    add_scope(world.admin, BOARD, SECRET).ok
    assign(world.admin, BOARD, "editor", "reader").ok
    system.invoke("grace_transitions")
    mentions = {
        sk
        for (pk, sk), item in system.items().items()
        if pk == "TENANT#acme" and BOARD in str(item) and "SCOPE" not in sk
    }
    assert mentions == {"U#editor", f"IN#{BOARD}#U#editor", f"IN#{SECRET}#S#{BOARD}"}
    assert may(world, "editor", "view", BOARD) is True


def test_a_role_is_in_use_while_it_is_assigned_and_no_longer(world):
    assign(world.admin, BOARD, "guest", "author").ok
    world.admin.put("groups/support", {"roles": ["author"]}).ok
    for ended in (f"scopes/{BOARD}", "groups/support"):
        assert world.admin.delete("roles/author").problem == (409, "role_in_use")
        world.admin.delete(ended).ok
    assert world.admin.delete("roles/author").status == 204 and may(world, "guest", "view", OPEN) == "outside_scope"


def test_a_suspended_tenant_can_only_take_access_away(world):
    assign(world.admin, OPEN, "guest", "editor", "reader").ok
    world.admin.put("groups/support", {"roles": ["editor"]}).ok
    world.subscribe("SUSPENDED")
    admin = world.admin
    widening = [
        assign(admin, SECRET, "guest", "reader"),
        add_scope(admin, SECRET, TEAM),
        add_scope(admin, BOARD, OPEN, private=True),
        admin.put("groups/support/members/guest"),
        admin.put("groups/support", {"roles": ["admin"]}),
        admin.patch("roles/reader", {"everywhere": True}),
    ]
    assert {reply.problem for reply in widening} == {(403, "tenant_suspended")}
    narrowing = [
        assign(admin, OPEN, "guest", "reader"),
        add_scope(admin, OPEN, TEAM, True),
        admin.put("groups/support", {"roles": ["reader"]}),
    ]
    assert {reply.status for reply in narrowing} == {200}


def test_scopes_nest_eight_deep_and_never_in_a_circle(world):
    chain = {f"level:{n}": {"parent": f"level:{n - 1}" if n > 1 else "tenant", "private": False} for n in range(1, 9)}
    assert world.backend.patch("scopes", {"scopes": chain}).ok == {"created": 8, "updated": 0, "unchanged": 0}
    assert (
        world.backend.patch("scopes", {"scopes": chain}).ok["unchanged"] == 8
        and may(world, "editor", "edit", "level:8") is True
    )
    for scope, parent in (("level:9", "level:8"), (TEAM, "level:6"), (TEAM, BOARD), (OPEN, OPEN), (OPEN, "team:none")):
        assert add_scope(world.backend, scope, parent)["field"] == "parent"
    assert add_scope(world.backend, TEAM, "level:5").status == 200


def test_a_batch_with_a_flaw_writes_nothing(world):
    batch = {
        "project:1": {"parent": "tenant", "private": False},
        "project:2": {"parent": "team:none", "private": False},
    }
    assert world.backend.patch("scopes", {"scopes": batch}).status == 400 and world.admin.get("")["scope_count"] == 4


def test_every_change_is_audited_with_only_what_differs(world):
    assign(world.admin, OPEN, "guest", "reader").ok
    assign(world.admin, SECRET, "guest", "editor").ok
    world.admin.put("groups/support", {}).ok
    world.admin.delete(f"scopes/{OPEN}").ok
    deleted, created, assigned = world.audit()[:3]
    assert (deleted["action"], created["action"]) == ("permissions.scope_deleted", "role.group_created")
    assert (assigned["before"].get("scopes"), assigned["after"]["scopes"]) == (
        None,
        {SECRET: {"roles": ["editor"], "until": None}},
    )


def test_the_longest_user_id_can_be_assigned_and_removed(world):
    who = "members/-?user=" + "%F0%9F%98%80" * 255
    world.admin.put(who, {"roles": []}).ok
    world.admin.put(f"scopes/{OPEN}/{who}", {"roles": ["reader"]}).ok
    assert len(world.admin.all(f"scopes/{OPEN}/members")) == 1 and world.admin.delete(who).status == 204


@pytest.mark.ministack
def test_two_moves_that_are_each_fine_cannot_make_a_circle(world):
    add_scope(world.admin, "team:other").ok
    moves = [lambda: add_scope(world.admin, TEAM, "team:other"), lambda: add_scope(world.backend, "team:other", OPEN)]
    assert sorted(reply.status for reply in at_once(*moves)) == [200, 400]


@pytest.mark.ministack
def test_a_scope_is_not_deleted_while_one_is_made_below_it(world):
    replies = at_once(lambda: world.admin.delete(f"scopes/{OPEN}"), lambda: add_scope(world.backend, "board:2", OPEN))
    assert [reply.status for reply in replies] in ([204, 400], [409, 200])


def test_the_host_does_not_take_a_members_scope_for_its_own_new_one(world, lead):
    add_scope(lead, "project:99", TEAM).ok
    position = {"parent": "tenant", "private": True}
    for refusal in (
        add_scope(world.backend, "project:99", TEAM),
        world.backend.patch("scopes", {"scopes": {"project:99": position}}),
    ):
        assert refusal.problem == (409, "scope_taken")
    world.backend.put("scopes/project:99", position, headers={"If-Match": lead.get("scopes/project:99")["etag"]}).ok
    add_scope(world.backend.acting_for("guest"), "project:100", TEAM).ok
    assert {add_scope(world.backend, name).status for name in ("project:99", "project:100")} == {200}


def test_registering_again_opens_no_private_scope_unless_it_says_so(world):
    batch = {"scopes": {SECRET: {"parent": TEAM, "private": False}}}
    assert world.backend.patch("scopes", batch).problem == (409, "scope_private")
    assert world.backend.patch("scopes", batch | {"open_private": True}).ok["updated"] == 1


def test_the_platform_hears_what_it_heard_before_scopes_had_admins(world):
    refusals = world.operator.lock("force-claim", client_id="tab"), world.service.lock("force-release")
    assert {refusal.problem for refusal in refusals} == {(403, "admin_required")}
