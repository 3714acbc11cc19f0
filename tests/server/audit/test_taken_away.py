"""The trail is held against the checks: whoever loses an action is told which change took it, and finds it later."""

import random
from itertools import product

import pytest

from gatehouse.server import settings
from tests.support.projects import BOARD, INVOICES, OPEN, SECRET, TEAM, add_scope, assign, mark_scoped, with_projects
from tests.support.world import BASIC, EDITING, draft

USERS = ["editor", "reader", "guest", "colleague"]
PLACES = ["tenant", OPEN, BOARD]


@pytest.fixture
def world(world):
    """The guest edits through a group, the reader in the team, and the colleague everywhere."""
    with_projects(world)
    world.admin.put("roles/auditor", {"inherits": "editor", "everywhere": True}).ok
    world.admin.put("groups/support", {"roles": ["editor"], "scopes": {SECRET: {"roles": ["editor"]}}}).ok
    world.admin.put("groups/support/members/guest").ok
    world.admin.patch("members/colleague", {"roles": ["auditor"]}).ok
    assign(world.admin, TEAM, "reader", "editor").ok
    return world


def editing(world):
    """Who may edit an invoice, and where."""
    asked = list(product(USERS, PLACES))
    evaluations = [
        {
            "subject": {"type": "user", "id": user},
            "resource": {"type": INVOICES, "id": "1", "properties": {"scope_ids": [scope]}},
        }
        for user, scope in asked
    ]
    answers = world.service.post("access/v1/evaluations", {"action": {"name": "edit"}, "evaluations": evaluations}).ok
    return {pair for pair, answer in zip(asked, answers["evaluations"], strict=True) if answer["decision"]}


def obstacles(world, scope="tenant", **who):
    return world.operator.get("authz/why", **who, resource=INVOICES, action="edit", scope=scope).ok["reasons"]


def blamed(world, scope="tenant", **who):
    return [one["last_change"] for one in obstacles(world, scope, **who) if one["last_change"]]


def history(world, user, **more):
    return world.operator.all(f"members/{user}/history", **more)


def moved_member(user, **fields):
    return lambda world: world.operator.patch(f"members/{user}", fields)


def published(resources, **terms):
    return lambda world: world.apply(world.publish("basic", draft(resources) | terms))


CHANGES = {
    "a role's permissions": lambda world: world.override("editor", {INVOICES: ["view"]}),
    "what a role inherits": lambda world: world.operator.patch("roles/editor", {"inherits": "reader"}),
    "a role's reach": lambda world: world.operator.patch("roles/auditor", {"everywhere": False}),
    "a role for one that reaches less": moved_member("colleague", roles=["editor"]),
    "a role's holders": lambda world: world.operator.post("roles/editor/reassign", {"to": "reader"}),
    "a deactivation": moved_member("guest", active=False),
    "a removal": lambda world: world.operator.delete("members/reader"),
    "a group's roles": lambda world: world.operator.put("groups/support", {"roles": []}),
    "a group's assignment": lambda world: world.operator.delete(f"scopes/{SECRET}/groups/support"),
    "leaving a group": lambda world: world.operator.delete("groups/support/members/guest"),
    "a group's deletion": lambda world: world.operator.delete("groups/support"),
    "an assignment": lambda world: world.operator.delete(f"scopes/{TEAM}/members/reader"),
    "a scope made private": lambda world: add_scope(world.operator, OPEN, TEAM, private=True),
    "a scope's move": lambda world: add_scope(world.operator, OPEN),
    "a scope's move out of a private one": lambda world: add_scope(world.operator, BOARD, TEAM, private=True),
    "a scope's deletion": lambda world: world.operator.delete(f"scopes/{OPEN}"),
    "a version's defaults": published(BASIC, defaults={"admin": {}, "editor": {}, "reader": {}}),
    "a version's resources": published(["sales"]),
    "a withheld action": published(BASIC, withheld={INVOICES: ["edit"]}),
    "a resource marked as scoped": mark_scoped,
    "a hold": lambda world: world.hold(),
    "the subscription": lambda world: world.subscribe("GRACE"),
}
REPAIRS = [
    lambda world: world.override("editor", {}),
    lambda world: world.operator.patch("roles/editor", {"inherits": "editor"}),
    lambda world: world.operator.patch("roles/auditor", {"everywhere": True}),
    lambda world: world.operator.put("members/reader", {"roles": ["reader"]}),
    moved_member("colleague", roles=["auditor"]),
    moved_member("editor", roles=["editor"]),
    moved_member("guest", active=True),
    lambda world: world.operator.put(
        "groups/support", {"roles": ["editor"], "scopes": {SECRET: {"roles": ["editor"]}}}
    ),
    lambda world: world.operator.put("groups/support/members/guest"),
    lambda world: assign(world.operator, TEAM, "reader", "editor"),
    lambda world: add_scope(world.operator, OPEN, TEAM),
    lambda world: add_scope(world.operator, BOARD, SECRET),
    published(BASIC),
    lambda world: world.operator.delete("hold"),
    lambda world: world.subscribe("ACTIVE"),
]


def make(world, system, change):
    """Gives who lost where, and the entries that were written. The sweep then clears away what was deleted."""
    before, newest = editing(world), world.operator.get("/v1/audit", tenant="acme", limit=1).ok["items"][0]["id"]
    change(world)
    system.invoke("grace_transitions")
    after, page = editing(world), world.operator.get("/v1/audit", tenant="acme", limit=10).ok["items"]
    written = {entry["id"]: entry for entry in page if entry["id"] > newest}
    made_a_scope = any(entry["action"] == "permissions.scope_created" for entry in written.values())
    for side, differing in (("lost", before - after), ("gained", not made_a_scope and after - before)):
        assert not differing or any("edit" in (one[side] or {}).get(INVOICES, ()) for one in written.values()), side
    return before - after, written


@pytest.mark.slow
@pytest.mark.parametrize("name", CHANGES)
def test_each_kind_of_loss_is_recorded_explained_and_in_the_members_history(world, system, name):
    had = editing(world)
    losers, written = make(world, system, CHANGES[name])
    assert losers
    for user, scope in losers:
        assert {entry["id"] for entry in blamed(world, scope, user=user)} & written.keys(), (user, scope)
    for user in {user for user, _ in losers}:
        assert history(world, user)[0]["id"] in written or name == "a scope's deletion"
    for user, scope in set(product(USERS, PLACES)) - had:
        lacking = [one for one in obstacles(world, scope, user=user) if one["code"] == "role_lacks_permission"]
        assert [one["taken_away"] for one in lacking if one["last_change"]] == [], (user, scope)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 6])
def test_later_changes_of_any_kind_do_not_hide_the_one_that_took_it(world, system, seed):
    choices, lost_by = random.Random(seed), {}
    for _ in range(4):
        for change in choices.sample([*CHANGES.values(), *REPAIRS], 6):
            losers, written = make(world, system, change)
            lost_by |= {pair: min(written) for pair in losers}
        for user, scope in lost_by.keys() - editing(world):
            found = [entry["id"] for entry in blamed(world, scope, user=user)]
            assert found and max(found) >= lost_by[user, scope], (user, scope)
    assert lost_by


def test_a_deleted_group_is_named_before_the_sweep_after_it_and_once_its_id_is_reused(world, system, clock):
    world.admin.delete("groups/support").ok
    sentence = f"admin took this away at {clock.in_(0)}, by deleting the group `support`."
    for then in (
        lambda: None,
        lambda: system.invoke("grace_transitions"),
        lambda: world.admin.put("groups/support", {"roles": ["editor"]}).ok,
        lambda: world.admin.put("groups/support", {"roles": []}).ok,
        lambda: world.override("editor", {INVOICES: []}),
    ):
        then()
        assert [one["taken_away"] for one in obstacles(world, user="guest")] == [sentence]
    assert [entry["action"] for entry in history(world, "guest")][:2] == ["role.group_deleted", "member.updated"]


def test_a_role_is_blamed_only_for_what_it_lost_while_it_was_held_even_if_it_is_gone(world):
    world.override("auditor", {INVOICES: []})
    world.admin.patch("members/reader", {"roles": ["auditor"]}).ok
    assert blamed(world, user="reader") == []
    world.admin.post("roles/auditor/reassign", {"to": "reader"}).ok
    world.admin.delete("roles/auditor").ok
    assert [(one["action"], one["entity_id"]) for one in blamed(world, user="colleague")] == [
        ("permissions.saved", "auditor")
    ]


def test_a_status_or_a_deletion_that_is_over_is_not_blamed(world):
    world.subscribe("GRACE")
    world.subscribe("ACTIVE")
    world.operator.delete("", keep_days=1).ok
    world.operator.post("undelete").ok
    assert blamed(world, user="reader") == []


def test_a_key_is_told_of_its_members_losses_and_of_its_own(world):
    personal = world.editor.post("keys", {"kind": "personal", "name": "Script"}).ok["id"]
    service = world.admin.post("keys", {"kind": "service", "name": "Job", "scopes": {OPEN: ["editor"]}}).ok["id"]
    world.admin.patch("members/editor", {"roles": []}).ok
    world.admin.delete(f"scopes/{OPEN}").ok
    assert [one["action"] for one in blamed(world, key=personal)] == ["member.updated"]
    assert obstacles(world, OPEN, key=service)[0]["taken_away"].endswith(f"by deleting the scope `{OPEN}`.")
    world.admin.delete("members/editor").ok
    world.admin.delete(f"keys/{service}").ok
    found = [blamed(world, key=key)[0]["action"] for key in (personal, service)]
    assert found == ["member.deleted", "permissions.key_revoked"]


def test_a_history_has_a_members_part_of_what_reached_them_in_pages(world, monkeypatch):
    world.override("editor", {"sales": ["view"]})
    world.override("author", {})
    world.admin.patch("members/editor", {"roles": ["reader"]}).ok
    world.override("editor", {})
    world.apply(world.publish("basic", draft(BASIC, reader={"sales": ["view"]}, editor={"sales": EDITING}))).ok
    told = history(world, "editor")
    assert [(entry["action"], entry["lost"]) for entry in told] == [
        ("plan.applied", {INVOICES: ["view"]}),
        ("member.updated", {INVOICES: ["create", "edit"]}),
        ("permissions.saved", {"sales": ["create", "edit"]}),
        ("member.created", {}),
    ]
    assert [change["role"] for change in told[0]["changes"]] == ["reader"]
    assert history(world, "editor", limit=1) == told
    monkeypatch.setattr(settings, "PAGE_READS", 2)
    assert history(world, "editor") == told


def test_a_history_costs_the_same_however_much_happens_to_others(world, tap):
    def calls():
        with tap.recording() as made:
            history(world, "guest")
        return sum(call.operation == "Query" for call in made)

    quiet = calls()
    for number in range(30):
        world.admin.put(f"members/other-{number}", {"roles": ["editor"]}).ok
    assert calls() == quiet


@pytest.mark.parametrize(
    ("before", "after", "how"),
    [
        ({"groups": ["team"]}, {"groups": []}, "by taking the member out of the group `team`"),
        ({"roles": ["editor"]}, {"roles": []}, "by taking the role `editor` from the member"),
        ({"roles": ["editor"]}, {"active": False}, "by deactivating the member"),
        (
            {"roles": ["editor"], "groups": ["team"]},
            {"roles": ["reader"], "groups": []},
            "by taking the member out of the group `team` and "
            "by giving the member the role `reader` in the place of the role `editor`",
        ),
    ],
)
def test_a_change_to_a_member_names_the_group_or_the_role(world, before, after, how):
    world.admin.put("groups/team", {"roles": ["editor"]}).ok
    world.admin.put("members/ana", {"roles": []} | before).ok
    world.admin.patch("members/ana", after).ok
    [obstacle] = world.admin.get("authz/why", user="ana", resource="sales", action="edit").ok["reasons"]
    assert obstacle["taken_away"].endswith(f", {how}.")
