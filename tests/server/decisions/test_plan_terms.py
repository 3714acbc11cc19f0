"""Withheld actions, resources that stay available, add-ons and roles that expire."""

import pytest

from tests.support.running import finish, register, start
from tests.support.world import BASIC, EDITING, PRO, draft

REPORTS = {"entitlements": ["reports"], "defaults": {"reader": {"reports": ["view"]}}}


def remedies(world, **question):
    explained = world.operator.get("authz/why", **question).ok
    return explained["reasons"][0]["message"], [
        (r["kind"], r["plan"] or r["addon"] or r["role"]) for r in explained["remedies"]
    ]


def test_no_override_can_grant_a_withheld_action_anywhere(world):
    register(world, "backup")
    world.move_to(withheld={"sales.invoices": ["edit"]})
    world.override("editor", {"sales.invoices": EDITING})
    assert world.decide("editor", "sales.invoices", "edit") == (False, "not_in_plan", "entitlement")
    assert world.editor.get("me")["permissions"]["sales.invoices"] == ["view", "create"]
    assert world.editor.claim().problem == start(world.editor, "backup").problem == (403, "not_in_plan")
    message, offered = remedies(world, user="editor", resource="sales.invoices", action="edit")
    assert "withholds" in message and offered == [("change_plan", "pro")]
    world.operator.patch("", {"plan": "pro"}).ok
    assert world.decide("editor", "sales.invoices", "edit") == (True, "granted", "override")


@pytest.mark.parametrize("status", ["GRACE", "SUSPENDED"])
def test_the_billing_page_stays_open_while_unpaid_but_not_on_hold(world, status):
    world.operator.put("/v1/catalog/billing", {"label": "Billing", "always_available": True}).ok
    world.move_to([*BASIC, "billing"])
    register(world, "backup", resource="billing")
    world.subscribe(status)
    assert world.editor.get("me")["permissions"]["billing"] == EDITING
    assert not world.allows("reader", "billing", "edit") and not world.allows("editor", "sales", "edit")
    for verb, fields in (("claim", {"client_id": "tab"}), ("heartbeat", {"fence": 1}), ("verify", {"fence": 1})):
        world.editor.lock(verb, resource="billing", **fields).ok
    assert len(world.editor.all("locks", resource="billing")) == 1
    assert finish(world, start(world.editor, "backup"))["outcome"] == "succeeded"
    world.hold()
    assert world.editor.get("me")["permissions"] == {}


def test_an_add_on_gives_one_tenant_more_and_outlasts_a_change_of_plan(world):
    world.add_tenant("globex")
    world.publish("small", draft(["sales"]) | {"limits": {"seats": {"max": 2}}, "withheld": {"sales": ["delete"]}})
    more = {"entitlements": ["reports", "sales"], "limits": {"seats": 3, "unnamed": 1}}
    saved = world.backend.put("addons/extra", REPORTS | more).ok
    assert (
        world.admin.all("addons") == [saved] and "reports" not in world.admin.at("globex").get("plan")["entitlements"]
    )
    [preview] = world.backend.all("impact", plan="small")
    assert {change["resource"] for change in preview["changes"]} == {"sales.invoices"}
    world.backend.patch("", {"plan": "small"}).ok
    assert world.decide("reader", "reports", "view") == (True, "granted", "default")
    assert world.allows("admin", "sales", "delete") and world.usage() == {"seats": (4, 5)}
    assert world.backend.delete("addons/extra", headers={"If-Match": '"old"'}).status == 412
    world.backend.delete("addons/extra").ok
    assert not world.allows("reader", "reports", "view") and world.usage() == {"seats": (4, 2)}


@pytest.mark.parametrize(
    "body", [{"entitlements": ["ghost"]}, {"defaults": {"ghost": {}}}, {"limits": {"seats": -1}}, {"until": "soon"}]
)
def test_an_add_on_that_names_nothing_real_is_refused(world, body):
    assert world.operator.put("addons/extra", body)["field"].startswith(*body)


EXPIRING = {
    "add-on": (
        lambda w, until: w.operator.put("addons/trial", REPORTS | {"until": until}),
        "reports",
        "view",
        "tenant.addon_expired",
    ),
    "role": (
        lambda w, until: w.admin.patch(
            "members/reader", {"roles": ["reader", "editor"], "roles_until": {"editor": until}}
        ),
        "sales",
        "edit",
        "member.role_expired",
    ),
}


@pytest.mark.parametrize("kind", EXPIRING)
def test_an_expiry_takes_effect_at_its_instant_while_warm_and_is_audited_once(world, system, clock, tap, kind):
    grant, resource, action, audited = EXPIRING[kind]
    grant(world, clock.in_(60)).ok
    clock.advance(59.999)
    tag = world.reader.get("me").headers["ETag"]
    assert world.allows("reader", resource, action)
    with tap.recording() as calls:
        assert world.allows("reader", resource, action)
    assert len(calls) == 1
    clock.advance(0.001)
    for swept in (1, 0):
        assert not world.allows("reader", resource, action)
        assert world.reader.get("me", headers={"If-None-Match": tag}).status == 200
        message, offered = remedies(world, user="reader", resource=resource, action=action)
        assert (
            offered[0] == ("renew_addon", "trial")
            if kind == "add-on"
            else "`editor`, which allows this, expired" in message
        )
        assert system.invoke("grace_transitions") == {"tenant": swept}
    assert [entry["actor"] for entry in world.audit(action=audited)] == ["system"]
    assert {item["format"]["N"] for item in system.items().values()} == {"1"}


def test_an_admin_whose_role_will_expire_is_not_the_last_admin_and_stops_being_one(world, clock):
    temporary = {"roles": ["admin"], "roles_until": {"admin": clock.in_(60)}}
    assert world.admin.put("members/admin", temporary).problem == (409, "last_admin")
    world.admin.put("members/editor", temporary).ok
    assert world.editor.delete("members/admin").problem == (409, "last_admin")
    clock.advance(60)
    assert world.editor.get("members").problem == (403, "admin_required")
    assert world.admin.get("members/editor")["roles"] == []


def test_only_a_request_that_says_so_makes_a_role_last_longer(world, clock):
    register(world, "sync")
    until = {"editor": clock.in_(60)}
    form = world.admin.patch("members/editor", {"roles_until": until}).ok
    assert world.admin.patch("members/editor", {"roles_until": {"reader": clock.in_(60)}})["field"] == "roles_until"
    roster = {"members": [{"id": name, "roles": [name]} for name in ("admin", "editor")]}
    finish(world, start(world.admin, "sync", payload=roster))
    assert world.admin.get("members/editor").ok == form
    world.subscribe("GRACE")
    for later in ({}, {"editor": clock.in_(61)}):
        assert world.admin.patch("members/editor", {"roles_until": later}).status == 403
    form = world.admin.patch("members/editor", {"roles_until": {"editor": clock.in_(30)}}).ok
    world.subscribe("ACTIVE")
    queued = start(world.admin, "sync", payload=roster)
    clock.advance(30)
    assert finish(world, queued)["result"]["left_out"] == ["editor"]
    assert world.admin.put("members/editor", {"roles": ["editor"]}, headers={"If-Match": form["etag"]}).status == 412


def test_a_backup_keeps_an_expiry_and_a_restore_does_not_revive_it(world, clock):
    for name in ("backup", "restore"):
        register(world, name)
    world.admin.patch("members/editor", {"roles_until": {"editor": clock.in_(60)}}).ok
    backup = finish(world, start(world.admin, "backup"))["result"]
    for roles in (["editor"], []):
        world.admin.delete("members/editor").ok
        finish(world, start(world.admin, "restore", payload=backup))
        assert world.admin.get("members/editor")["roles"] == roles
        clock.advance(60)


def test_impact_shows_withheld_actions_lowered_limits_and_who_would_be_over(world):
    world.add_tenant("globex")
    world.move_to(limits={"seats": {"max": 9}, "projects": {"max": 1}})
    limits = {"seats": {"max": 3}, "projects": {"max": 5}}
    proposal = draft(BASIC) | {"limits": limits, "withheld": {"sales": ["delete"]}}
    acme, globex = world.operator.post("/v1/plans/basic/impact", proposal)["items"]
    assert acme["changes"] == [{"role": "admin", "resource": "sales", "gained": [], "lost": ["delete"]}]
    assert acme["lowered_limits"] == [{"limit": "seats", "was": 9, "max": 3, "per": None, "used": 4, "over": True}]
    assert [(found["limit"], found["over"]) for found in globex["lowered_limits"]] == [
        ("projects", False),
        ("seats", False),
    ]
    world.publish("pro", draft(PRO) | {"limits": limits})
    assert world.backend.all("impact", plan="pro")[0]["lowered_limits"] == acme["lowered_limits"]
