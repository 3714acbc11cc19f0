import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gatehouse.server import settings as limits
from tests.support import scenarios
from tests.support.world import BASIC, PRO, draft

IMPACT = "/v1/plans/basic/impact"


def test_impact_lists_exactly_what_each_role_gains_and_loses(world):
    world.override("reader", {"sales": ["view", "delete"]})
    world.add_tenant("globex")
    world.add_tenant("other", "pro")
    world.operator.put("/v1/plans/basic/draft", draft(BASIC, reader={"sales": ["edit"]})).ok
    impact = world.operator.get(IMPACT, version="draft").ok
    assert (impact["total_tenants"], impact["tenants_with_overrides"], impact["version"]) == (2, 1, 2)
    acme, globex = impact["items"]
    assert (acme["from_version"], acme["has_overrides"], acme["roles_with_overrides"]) == (1, True, ["reader"])
    invoices = {"role": "reader", "resource": "sales.invoices", "gained": [], "lost": ["view"]}
    assert acme["changes"] == [invoices]
    assert globex["changes"] == [
        {"role": "reader", "resource": "sales", "gained": ["edit"], "lost": ["view"]},
        invoices,
    ]
    reset = world.operator.get(IMPACT, version="draft", strategy="reset").ok
    assert reset["items"][0]["changes"][0]["lost"] == ["view", "delete"]


def test_an_unsaved_draft_can_be_previewed_without_writing(world, system):
    before = system.items()
    previewed = world.operator.post(IMPACT, draft(PRO)).ok
    assert system.items() == before
    world.publish("basic", draft(PRO))
    assert previewed == world.operator.get(IMPACT, version=2).ok


def test_the_totals_follow_overrides_plan_changes_and_deletions(world):
    def totals(plan):
        read = world.operator.get(f"/v1/plans/{plan}").ok
        return read["total_tenants"], read["tenants_with_overrides"]

    world.add_tenant("globex")
    for role in ("reader", "editor"):
        world.override(role, {"sales": []})
    assert totals("basic") == (2, 1)
    world.operator.patch("", {"plan": "pro"}).ok
    assert (totals("basic"), totals("pro")) == ((1, 0), (1, 1))
    world.apply(1, "reset", plan="pro").ok
    world.operator.at("globex").delete("").ok
    assert (totals("basic"), totals("pro")) == ((0, 0), (1, 0))


def test_a_page_costs_the_same_however_many_tenants_there_are(world, system, tap):
    def rows_read():
        rows = []
        system.go_cold()
        with tap.recording() as calls, tap.after(lambda _, reply: rows.extend(reply.get("Items", ()))):
            world.operator.get(IMPACT, version=1, limit=2).ok
        return len(calls), sum("i1pk" in row for row in rows)

    for number in range(3):
        world.add_tenant(f"t{number}")
    few = rows_read()
    for number in range(3, 15):
        world.add_tenant(f"t{number}")
    assert rows_read() == few
    assert len({item["tenant"] for item in world.operator.all(IMPACT, version=1, limit=4)}) == 16


def test_a_tenant_whose_changes_outgrow_a_page_continues_on_the_next(world, monkeypatch):
    def changes(items):
        return [(item["tenant"], change) for item in items for change in item["changes"]]

    world.add_tenant("globex")
    world.publish("basic", draft(PRO))
    whole = world.operator.all(IMPACT, version=2)
    monkeypatch.setattr(limits, "PAGE_BYTES", 100)
    pieces = world.operator.all(IMPACT, version=2)
    assert len(pieces) > len(whole) and changes(pieces) == changes(whole)


@pytest.mark.slow
@pytest.mark.ministack
@settings(max_examples=30)
@given(scenarios.drafts, scenarios.drafts, scenarios.layers, st.booleans(), st.sampled_from(["merge", "reset"]))
def test_the_preview_equals_what_apply_then_does(world, old, new, layers, templates, strategy):
    fresh, _ = scenarios.fresh_tenant(world, old, layers, templates)
    plan = fresh.tenant

    def granted():
        return {
            (role["id"], resource, action)
            for role in fresh.admin.all("roles")
            for resource, setting in fresh.admin.get(f"roles/{role['id']}/permissions").ok["permissions"].items()
            for action in setting["actions"]
        }

    fresh.operator.put(f"/v1/plans/{plan}/draft", new).ok
    [previewed] = fresh.operator.all(f"/v1/plans/{plan}/impact", version="draft", strategy=strategy)
    before = granted()
    fresh.apply(fresh.operator.post(f"/v1/plans/{plan}/publish-template", {}).ok["version"], strategy, plan=plan).ok
    after = granted()
    for side, actual in (("gained", after - before), ("lost", before - after)):
        assert {(c["role"], c["resource"], action) for c in previewed["changes"] for action in c[side]} == actual


def test_impact_can_be_narrowed_to_a_name_or_to_the_tenants_that_lose(world):
    def listed(**filters):
        return [item["tenant"] for item in world.operator.all(IMPACT, limit=1, **filters)]

    for tenant, pinned in {"globex": {"sales": ["view"]}, "initech": dict.fromkeys(BASIC, ("view",))}.items():
        world.add_tenant(tenant)
        world.override("reader", pinned, tenant)
    world.operator.put("/v1/plans/basic/draft", draft(BASIC, reader={"sales.invoices": ["view", "edit"]})).ok

    assert listed(q="GLÓB") == ["globex"]
    assert listed(only="changed") == ["acme", "globex"]
    assert listed(only="losing") == ["acme"]
