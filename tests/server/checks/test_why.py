import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import scenarios
from tests.support.running import register
from tests.support.world import BASIC, PRO, draft


def why(client, **query):
    return client.get("authz/why", **query).ok


def remedies(explained):
    return [(r["kind"], *(r[key] for key in ("plan", "version", "role") if r[key])) for r in explained["remedies"]]


def test_every_obstacle_is_listed_with_the_main_one_first(world):
    world.admin.put("members/reader", {"roles": ["reader"], "active": False}).ok
    world.subscribe("SUSPENDED")
    explained = why(world.admin, user="reader", resource="reports", action="edit")
    assert (explained["decision"], explained["reason"]) == (False, "member_inactive")
    assert [(found["code"], found["source"]) for found in explained["reasons"]] == [
        ("member_inactive", "membership"),
        ("tenant_suspended", "tenant"),
        ("not_in_plan", "entitlement"),
        ("role_lacks_permission", "none"),
    ]
    assert remedies(explained) == [("reactivate_member",), ("renew_subscription",), ("change_plan", "pro", 1)]


def test_an_allowed_action_has_no_obstacles_and_view_is_the_default(world):
    explained = why(world.reader, resource="sales")
    assert (explained["decision"], explained["source"], explained["reasons"], explained["remedies"]) == (
        True,
        "default",
        [],
        [],
    )


def test_only_published_versions_that_include_the_resource_are_offered(world):
    world.publish("basic", draft([*BASIC, "reports"]))
    world.publish("pro", draft(BASIC))
    world.operator.put("/v1/plans/unpublished/draft", draft(PRO)).ok
    assert remedies(why(world.reader, route="/reports")) == [("apply_version", "basic", 2)]


def test_removing_an_override_is_offered_only_if_that_would_grant_the_action(world):
    world.override("editor", {"sales": []})
    assert remedies(why(world.admin, role="editor", resource="sales", action="edit")) == [
        ("remove_override", "editor"),
        ("assign_role", "admin"),
        ("grant_action", "editor"),
    ]
    assert ("remove_override", "editor") not in remedies(why(world.editor, resource="sales", action="delete"))


def test_an_unknown_route_or_user_is_explained(world):
    nowhere = why(world.reader, route="/nowhere")
    assert (nowhere["reason"], nowhere["resource"], nowhere["remedies"]) == ("not_in_plan", None, [])
    assert remedies(why(world.admin, user="stranger", resource="sales")) == [("add_member",)]


def test_a_member_learns_nothing_about_other_members_or_tenants(world):
    world.add_tenant("globex", "pro", admin="globex-admin")
    for query in ({"user": "editor"}, {"user": "nobody"}, {"role": "editor"}):
        assert world.reader.get("authz/why", resource="sales", **query).problem == (403, "admin_required")
    told = "".join(world.reader.get("authz/why", resource=name, action="edit").text for name in PRO)
    assert "colleague" not in told and "globex" not in told


@pytest.mark.parametrize(
    "query", [{}, {"resource": "sales", "route": "/sales"}, {"resource": "sales", "user": "reader", "role": "reader"}]
)
def test_an_ambiguous_question_is_refused(world, query):
    assert world.admin.get("authz/why", **query).problem == (400, "invalid_request")


def test_the_explanation_follows_the_language(world):
    explained = world.reader.get("authz/why", resource="reports", headers={"Accept-Language": "es"}).ok
    assert explained["remedies"][0]["message"] == "Cambia al plan `pro`, que lo incluye."


@pytest.mark.ministack
@settings(max_examples=12)
@given(scenarios.drafts, scenarios.layers, st.booleans(), st.sampled_from(["ACTIVE", "GRACE", "SUSPENDED"]), st.data())
def test_why_check_me_and_the_members_permissions_always_agree(world, plan, layers, templates, status, data):
    fresh, roles = scenarios.fresh_tenant(world, plan, layers, templates)
    fresh.admin.put("members/editor", {"roles": data.draw(st.lists(st.sampled_from(roles), unique=True))}).ok
    fresh.subscribe(status)
    mine = fresh.editor.get("me").ok["permissions"]
    assert fresh.service.get("members/editor/permissions").ok["permissions"] == mine
    for resource in PRO:
        for action in scenarios.ACTIONS:
            explained = why(fresh.editor, resource=resource, action=action)
            verdict = explained["decision"], explained["reason"], explained["source"]
            assert verdict == fresh.decide("editor", resource, action)
            assert explained["decision"] == (action in mine.get(resource, [])) == (not explained["reasons"])


@pytest.mark.slow
@pytest.mark.ministack
@settings(max_examples=12)
@given(scenarios.drafts, scenarios.layers, st.booleans(), st.sampled_from(PRO), st.sampled_from(scenarios.ACTIONS))
def test_following_a_remedy_removes_its_obstacle(world, plan, layers, templates, resource, action):
    fresh, roles = scenarios.fresh_tenant(world, plan, layers, templates)

    def obstacles(role):
        return {found["code"] for found in why(fresh.admin, role=role, resource=resource, action=action)["reasons"]}

    for role in roles:
        saved = fresh.admin.get(f"roles/{role}/permissions").ok["overrides"]
        for kind, *detail in remedies(why(fresh.admin, role=role, resource=resource, action=action)):
            if kind in ("remove_override", "grant_action"):
                others = {name: actions for name, actions in saved.items() if name != resource}
                fresh.override(role, others | ({resource: [action]} if kind == "grant_action" else {}))
            if kind != "change_plan":
                assert "role_lacks_permission" not in obstacles(detail[-1]), kind
            fresh.override(role, saved)
    for kind, *detail in remedies(why(fresh.admin, resource=resource, action=action))[:2]:
        if kind == "change_plan":
            fresh.operator.patch("", {"plan": detail[0]}).ok
            assert "not_in_plan" not in obstacles("admin")


@pytest.mark.parametrize(
    ("question", "code", "nearest"),
    [
        ({"resource": "slaes"}, "unknown_resource", "sales"),
        ({"resource": "Invoices"}, "unknown_resource", "sales.invoices"),
        ({"route": "/reprots"}, "unknown_resource", "/reports"),
        ({"resource": "sales", "action": "edti"}, "unknown_action", "edit"),
        ({"resource": "reports", "action": "Edit"}, "unknown_action", "edit"),
    ],
)
def test_a_name_that_does_not_exist_gets_the_nearest_and_no_remedy(world, question, code, nearest):
    explained = why(world.reader, **question)
    [found] = explained["reasons"]
    assert (found["code"], found["nearest"][0], explained["remedies"]) == (code, nearest, [])


def test_an_action_that_only_the_catalog_has_is_not_said_to_be_grantable(world):
    world.operator.put("/v1/catalog/sales", {"label": "Sales", "actions": ["view", "approve"]}).ok
    explained = why(world.reader, resource="sales", action="approve")
    assert "does not offer" in explained["reasons"][0]["message"] and explained["remedies"] == []


@pytest.fixture
def _secrets(world):
    """`labs` is in no plan, and `vault` only in one customer's."""
    world.operator.put(
        "/v1/catalog/labs", {"label": "L", "submodules": [{"id": "pilot", "label": "P", "route": "/pilot"}]}
    ).ok
    world.operator.put("/v1/catalog/vault", {"label": "V", "route": "/vault"}).ok
    world.publish("globex-deal", draft([*PRO, "vault"]) | {"listed": False})


@pytest.mark.usefixtures("_secrets")
@pytest.mark.parametrize(
    ("question", "secret"),
    [
        ({"resource": "reports"}, "globex-deal"),
        ({"resource": "vault"}, "globex-deal"),
        ({"resource": "vaul"}, "vault"),
        ({"resource": "labs.p"}, "pilot"),
        ({"route": "/pilo"}, "pilot"),
        ({"route": "/pilot"}, "labs"),
        ({"route": "/vault"}, "vault"),
    ],
)
def test_only_staff_hear_of_an_unlisted_plan_or_an_unreleased_module(world, question, secret):
    callers = [world.reader, world.admin, world.backend.acting_for("admin"), world.service, world.operator]
    told = [secret in str(why(caller, **question, user="reader")) for caller in callers]
    assert told == [False, False, False, True, True]


@pytest.mark.usefixtures("_secrets")
def test_the_resources_on_offer_are_those_that_the_caller_may_hear_of(world):
    offered = {one["id"]: (one["label"], one["in_plan"]) for one in world.reader.all("authz/resources", limit=3)}
    assert offered.keys() == {*PRO} and (offered["sales"], offered["reports"]) == (("Sales", True), ("Reports", False))
    assert world.admin.all("authz/resources") == world.reader.all("authz/resources")
    assert {"vault", "labs.pilot"} <= {one["id"] for one in world.operator.all("authz/resources")}


@pytest.mark.usefixtures("_secrets")
def test_a_name_that_is_not_for_the_caller_looks_like_one_that_does_not_exist(world):
    assert str(why(world.reader, resource="vault")) == str(why(world.reader, resource="xyzzy")).replace(
        "xyzzy", "vault"
    )


@pytest.mark.usefixtures("_secrets")
def test_a_tenant_hears_of_its_own_unlisted_plan_and_its_own_addons(world, clock):
    world.operator.patch("", {"plan": "globex-deal"}).ok
    world.backend.put("addons/old", {"entitlements": ["labs", "labs.pilot"], "until": clock.in_(-1)}).ok
    assert remedies(why(world.reader, route="/pilot")) == [("renew_addon",)]
    world.publish("globex-deal", draft([*PRO, "labs"]))
    assert ("apply_version", "globex-deal", 2) in remedies(why(world.reader, resource="labs"))


def test_a_spent_quota_is_mentioned_where_it_can_be_in_the_way(world):
    def spent(**question):
        return [one["limit"] for one in why(world.editor, **question)["spent_limits"]]

    world.move_to(limits={"exports": {"max": 3, "per": "month"}, "projects": {"max": 1}, "seats": {"max": 4}})
    register(world, "provider", resource="sales", action="edit", consumes={"exports": 2})
    assert spent(resource="sales", action="edit") == []
    world.service.post("usage/exports", {"amount": 2}).ok
    explained = why(world.editor, resource="sales", action="edit")
    assert explained["decision"] and "2 of 3 `exports`" in explained["spent_limits"][0]["message"]
    world.service.post("usage/projects", {"amount": 1}).ok
    assert (spent(resource="sales", action="edit"), spent(resource="sales")) == (["exports", "projects"], ["projects"])
