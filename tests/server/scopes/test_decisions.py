"""What is allowed in a scope, and every way of asking it."""

from tests.support.projects import (
    BOARD,
    INVOICES,
    OPEN,
    SECRET,
    TEAM,
    add_scope,
    ask,
    assign,
    filtered,
    mark_scoped,
    may,
    placed,
)
from tests.support.world import BASIC, draft

LACKS = "role_lacks_permission"


def test_roles_flow_down_and_stop_at_a_private_scope(world):
    assert [may(world, "editor", "edit", scope) for scope in (TEAM, OPEN, SECRET, BOARD)] == [
        True,
        True,
        *["outside_scope"] * 2,
    ]
    assign(world.admin, TEAM, "guest", "editor").ok
    assign(world.admin, SECRET, "guest", "reader").ok
    assert [may(world, "guest", "edit", scope) for scope in ("tenant", OPEN, SECRET, BOARD)] == [
        LACKS,
        True,
        LACKS,
        LACKS,
    ]
    assert may(world, "guest", "view", BOARD) is True and may(world, "admin", "view", SECRET) == "outside_scope"


def test_everywhere_passes_a_private_scope_only_from_the_root(world):
    world.admin.patch("roles/reader", {"everywhere": True}).ok
    assign(world.admin, TEAM, "guest", "reader").ok
    assert (may(world, "reader", "view", BOARD), may(world, "guest", "view", BOARD)) == (True, "outside_scope")
    assert world.admin.put("roles/reader", {"inherits": "reader"}).ok["everywhere"]


def test_any_of_a_records_scopes_may_allow_and_one_that_is_not_registered_allows_nothing(world):
    assert may(world, "editor", "edit", "project:none", SECRET, OPEN) is True
    assert may(world, "admin", "view", "project:none") == "unknown_scope"


def test_a_member_cannot_tell_an_unknown_scope_from_a_closed_one(world):
    def heard(scope):
        replies = [
            ask(world.editor, "editor", "edit", scope).ok,
            world.editor.get("authz/why", resource=INVOICES, scope=scope).ok,
            *(world.editor.request(method, f"scopes/{scope}{tail}", body) for method, tail, body in requests),
            add_scope(world.editor, "board:new", scope),
            placed(world, "editor", scope).claim(),
        ]
        return [
            str({**reply, "request_id": ""} if isinstance(reply, dict) else reply["detail"]).replace(scope, "X")
            for reply in replies
        ]

    requests = [
        ("GET", "", None),
        ("DELETE", "", None),
        ("PATCH", "", {}),
        ("PUT", "", {"parent": TEAM, "private": False}),
    ]
    requests += [("GET", "/access", None), ("PUT", "/members/editor", {"roles": ["editor"]})]
    assert heard(SECRET) == heard("project:none")
    assert [scope["id"] for scope in world.editor.all("scopes")] == [OPEN, TEAM]


def test_own_allows_only_an_owner(world):
    assign(world.admin, SECRET, "guest", "author").ok
    assert may(world, "guest", "edit", SECRET, owners=["editor", "guest"]) is True
    assert may(world, "guest", "edit", SECRET, owners=["editor"]) == may(world, "guest", "edit", SECRET) == "not_owner"
    assert may(world, "guest", "edit", OPEN, owners=["guest"]) == "outside_scope"
    assert may(world, "guest", "edit:own", SECRET, owners=["guest"]) == LACKS


def test_a_scoped_resource_has_no_records_at_the_root(world):
    mark_scoped(world)
    assert may(world, "admin", "view") == may(world, "admin", "view", "tenant") == "scope_required"
    assert may(world, "editor", "edit", OPEN) is True and filtered(world, "editor", "edit")["any"] == [OPEN, TEAM]
    me = world.editor.get("me").ok
    assert INVOICES not in me["permissions"] and me["menu"][0]["submodules"][0]["id"] == INVOICES
    assert "edit" in world.admin.get("roles/editor/permissions")["permissions"][INVOICES]["actions"]
    again = world.operator.put(
        "/v1/catalog/sales", {"label": "Sales", "submodules": [{"id": "invoices", "label": "I"}]}
    )
    assert again.ok["submodules"][0]["scoped"]


def test_membership_status_and_the_plan_are_the_ceiling(world):
    assign(world.admin, SECRET, "guest", "admin").ok
    assert may(world, "guest", "view", SECRET, resource="reports") == "not_in_plan"
    world.subscribe("GRACE")
    assert may(world, "guest", "edit", SECRET) == "tenant_read_only" and not filtered(world, "guest", "edit")["any"]
    world.admin.patch("members/guest", {"active": False}).ok
    assert may(world, "guest", "view", SECRET) == "member_inactive" and not filtered(world, "guest", "view")["any"]


def test_a_group_gives_its_roles_and_assignments_to_its_members(world):
    world.admin.put("groups/support", {"roles": ["reader"]}).ok
    world.admin.put(f"scopes/{SECRET}/groups/support", {"roles": ["editor"]}).ok
    world.backend.put("groups/support/members/guest").ok
    assert (may(world, "guest", "view"), may(world, "guest", "edit", BOARD), may(world, "guest", "edit")) == (
        True,
        True,
        LACKS,
    )
    assert world.admin.put("groups/support", {"label": "Support"}).ok["roles"] == ["reader"]
    world.backend.delete("groups/support/members/guest").ok
    assert may(world, "guest", "view", BOARD) == "outside_scope"


def test_an_assignment_runs_out_and_a_put_without_until_keeps_it(world, clock, system):
    world.admin.put("groups/support", {"scopes": {OPEN: {"roles": ["editor"], "until": clock.in_(days=2)}}}).ok
    world.admin.put("groups/support/members/guest").ok
    assign(world.admin, SECRET, "guest", "reader", until=clock.in_(days=1)).ok
    assert assign(world.admin, SECRET, "guest", "editor").ok["until"] == clock.in_(days=1)
    for left in ([BOARD, OPEN, SECRET], [OPEN], []):
        assert filtered(world, "guest", "edit")["any"] == left
        clock.advance(days=1)
    system.invoke("grace_transitions")
    assert {entry["action"] for entry in world.audit()[:2]} == {"member.role_expired", "role.group_role_expired"}


def test_a_filter_lists_where_any_record_and_where_only_ones_own(world):
    world.admin.patch("members/guest", {"roles": ["author"]}).ok
    assign(world.admin, OPEN, "guest", "editor").ok
    assign(world.admin, BOARD, "guest", "author").ok
    assert filtered(world, "guest", "edit") == {"any": [OPEN], "own": [BOARD, TEAM, "tenant"]}
    assert filtered(world, "outsider", "edit") == {"any": [], "own": []}
    assert world.guest.post("authz/filter", {"user": "editor", "action": "edit", "resource": INVOICES}).status == 403


def test_me_keeps_permissions_to_the_root_and_shows_the_rest_apart(world):
    assign(world.admin, SECRET, "guest", "author").ok
    me = world.guest.get("me").ok
    assert (me["permissions"], me["anywhere"]) == ({}, {INVOICES: ["view", "edit:own"]})
    assert (me["scopes"], me["scope_admin"], me["menu"][0]["submodules"][0]["actions"]) == (
        {SECRET: ["author"]},
        False,
        [],
    )
    world.admin.patch("members/guest", {"roles": ["author"]}).ok
    me = world.guest.get("me").ok
    assert (me["permissions"], me["own"]) == ({INVOICES: ["view"]}, {INVOICES: ["edit"]})


def test_the_searches_take_scopes_and_owners(world):
    for user in ("guest", "reader"):
        assign(world.admin, SECRET, user, "author").ok
    record = {"type": INVOICES, "id": "1", "properties": {"scope_ids": [SECRET], "owner_ids": ["guest", "editor"]}}
    asked = {"subject": {"type": "user", "id": "guest"}, "resource": record, "action": {"name": "edit"}}
    subjects, actions = (world.service.post(f"access/v1/search/{kind}", asked).ok for kind in ("subject", "action"))
    assert ([one["id"] for one in subjects["results"]], [one["name"] for one in actions["results"]]) == (
        ["guest"],
        ["view", "edit"],
    )
    assert [one["id"] for one in world.admin.all("members", resource=INVOICES, scope=SECRET)] == ["guest", "reader"]


def test_why_says_where_to_add_someone_and_the_remedy_works(world):
    why = world.admin.get(f"authz/why?user=editor&resource={INVOICES}&action=edit&scope=project:none&scope={SECRET}").ok
    assert (why["reason"], why["cause"], [one["cause"] for one in why["reasons"]]) == (
        LACKS,
        "outside_scope",
        ["outside_scope"],
    )
    assert [(one["kind"], one["role"], one["scope"]) for one in why["remedies"]] == [
        ("assign_role", role, SECRET) for role in ("editor", "admin")
    ]
    assign(world.admin, SECRET, "editor", "editor").ok
    assert may(world, "editor", "edit", SECRET) is True
    assert world.admin.get("authz/why", user="editor", resource=INVOICES, scope="project:none").ok["remedies"] == []
    assert world.admin.get(f"authz/why?resource={INVOICES}&scope=").status == 400


def test_impact_counts_guests_and_tells_own_from_outright(world):
    assign(world.admin, SECRET, "guest", "editor").ok
    narrower = draft(BASIC, editor={"sales": ["view", "create", "edit"], INVOICES: ["view", "create", "edit:own"]})
    [impact] = world.operator.post("/v1/plans/basic/impact", narrower, consequences="true").ok["items"]
    assert [(one["gained"], one["lost"]) for one in impact["changes"]] == [([], ["edit"])]
    assert impact["consequences"]["members_losing"] == 3


def test_a_question_takes_20_scopes_and_100_owners(world):
    scopes, owners = [f"project:{n}" for n in range(21)], [f"user-{n}" for n in range(101)]
    assert may(world, "editor", "edit", OPEN, *scopes[:19], owners=owners[:100]) is True
    for reply in (ask(world.service, "editor", "edit", *scopes), ask(world.service, "editor", "edit", owners=owners)):
        assert reply.status == 400 and "at most" in reply["detail"]
    assert "project:12" in ask(world.service, "editor", "edit", "12")["detail"]
