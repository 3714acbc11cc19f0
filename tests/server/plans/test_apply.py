import json

import pytest

from tests.support.aws import operation, throttled
from tests.support.running import Killed, kill
from tests.support.world import BASIC, PRO, draft


@pytest.fixture
def version(world):
    """Version 2 of basic, which adds reports and the plan role auditor, and two tenants with an override."""
    world.add_tenant("globex")
    for tenant in ("acme", "globex"):
        world.override("editor", {"sales": ["delete"]}, tenant)
    return world.publish("basic", draft(PRO, auditor={"reports": ["view"]}))


def results(reply):
    return [found["result"] for found in reply.ok["results"]]


def test_merge_moves_the_pin_keeps_overrides_and_adds_new_plan_roles(world, version):
    assert results(world.apply(version)) == ["applied"]
    assert world.decide("editor", "reports", "edit") == (True, "granted", "default")
    assert world.decide("editor", "sales", "delete") == (True, "granted", "override")
    assert world.admin.get("roles/auditor").ok["inherits"] == "auditor"
    assert world.operator.at("globex").get("").ok["version"] == 1


def test_reset_clears_overrides_and_local_permissions_of_the_selected_tenants_only(world, version):
    world.admin.put("roles/own", {}).ok
    world.operator.patch("", {"use_plan_templates": False}).ok
    world.override("own", {"sales": ["view"]})
    assert results(world.apply(version, "reset")) == ["applied"]
    assert world.decide("editor", "sales", "delete") == (False, "role_lacks_permission", "default")
    assert world.admin.get("roles/own/permissions").ok["permissions"]["sales"] == {"actions": [], "source": "none"}
    assert world.operator.at("globex").get("roles/editor/permissions").ok["overrides"] == {"sales": ["delete"]}
    [entry] = world.audit(action="plan.applied")
    assert entry["before"]["roles"]["editor"]["overrides"] == {"sales": ["delete"]}


def test_a_save_prepared_before_a_reset_cannot_bring_the_overrides_back(world, version):
    world.apply(version, "reset").ok
    stale = {"expected_version": 1, "overrides": {"sales": ["delete"]}}
    assert world.admin.put("roles/editor/permissions", stale).problem == (409, "version_conflict")


def test_a_manual_apply_changes_nothing_but_is_audited_once(world, system, version):
    before = system.items()
    assert results(world.apply(version, "manual")) == ["skipped"]
    assert [key[0] for key, item in system.items().items() if before.get(key) != item] == ["AUDIT#acme"]
    rollout = world.apply(version, "manual", "all").ok["rollout"]
    dying = system.tap.before(kill, lambda call: "TransactItems" in call.params and call.mentions("ROLLOUT#"))
    with dying, pytest.raises(Killed):
        system.drain()
    system.deliver(json.dumps({"rollout_id": rollout}), function="rollout_worker")
    entries = world.audit(action="plan.skipped")
    assert sorted(entry["after"]["rollout"] or "" for entry in entries) == ["", rollout]
    assert {(entry["actor"], entry["after"]["offered_version"]) for entry in entries} == {("operator", version)}


@pytest.mark.parametrize(("strategy", "expected"), [("manual", "skipped"), ("reset", "applied")])
def test_a_dry_run_writes_nothing(world, system, version, strategy, expected):
    before = system.items()
    assert results(world.apply(version, strategy, dry_run=True)) == [expected]
    assert system.items() == before


@pytest.mark.parametrize("strategy", ["merge", "reset"])
def test_repeating_an_apply_changes_and_audits_nothing_more(world, system, version, strategy):
    world.apply(version, strategy).ok
    before = system.items()
    assert results(world.apply(version, strategy)) == ["unchanged"]
    assert system.items() == before


def test_applying_the_older_version_is_the_rollback(world, version):
    before = world.editor.get("me").ok["permissions"]
    world.apply(version).ok
    assert world.editor.get("me").ok["permissions"] != before
    world.apply(1).ok
    assert world.editor.get("me").ok["permissions"] == before


def test_a_deleted_role_stays_deleted_and_a_tenants_own_role_is_not_taken_over(world, version):
    world.admin.delete("members/reader").ok
    world.admin.delete("roles/reader").ok
    world.admin.put("roles/auditor", {}).ok
    world.apply(version).ok
    inherits = {role["id"]: role["inherits"] for role in world.admin.all("roles")}
    assert inherits == {"admin": "admin", "auditor": None, "editor": "editor"}


def test_each_tenant_gets_a_result_and_a_reason(world, version):
    world.add_tenant("other", "pro")
    assert world.apply(version, tenants=["ghost", "other", "acme", "acme"]).ok["results"] == [
        {"tenant": "ghost", "result": "failed", "reason": "no_such_tenant"},
        {"tenant": "other", "result": "skipped", "reason": "other_plan"},
        {"tenant": "acme", "result": "applied", "reason": None},
    ]
    assert world.apply(9).status == 404


def test_an_apply_that_breaks_halfway_resumes_with_one_audit_entry_a_tenant(world, tap, version):
    with tap.before(throttled, lambda call: call.operation == "TransactWriteItems" and call.mentions("globex")):
        assert results(world.apply(version, tenants=["acme", "globex"])) == ["applied", "failed"]
    assert results(world.apply(version, tenants=["acme", "globex"])) == ["unchanged", "applied"]
    assert [len(world.audit(tenant=name, action="plan.applied")) for name in ("acme", "globex")] == [1, 1]


def test_an_override_saved_during_a_merge_is_kept(world, tap, version):
    with tap.before(lambda _: world.override("reader", {"sales": []}), operation("TransactWriteItems"), times=1):
        assert results(world.apply(version)) == ["applied"]
    assert world.reader.get("me").ok["permissions"] == {name: ["view"] for name in PRO if name != BASIC[0]}


def test_an_apply_that_is_running_out_of_time_says_which_tenants_it_left(world, tap, clock, version):
    with tap.after(lambda *_: clock.advance(21), operation("TransactWriteItems")):
        found = world.apply(version, tenants=["acme", "globex"]).ok["results"]
    assert [(one["result"], one["reason"]) for one in found] == [("applied", None), ("failed", "out_of_time")]


@pytest.mark.parametrize("tenants", [["acme"], "all"])
def test_a_reset_undoes_no_edit_that_was_made_after_its_impact_was_reviewed(world, clock, tenants):
    reviewed = world.operator.get("/v1/plans/basic/impact", strategy="reset").ok["as_of"]
    clock.advance(1)
    world.override("editor", {"sales": []})
    clock.advance(1)
    world.apply(1, "reset", tenants, reviewed_at=reviewed).ok
    world.system.drain()
    assert not world.allows("editor", "sales", "edit")
    world.apply(1, "reset", tenants, reviewed_at=clock.in_()).ok
    world.system.drain()
    assert world.allows("editor", "sales", "edit")


def test_applying_and_deleting_take_the_plans_etag(world):
    def conditions():
        return {"headers": {"If-Match": world.operator.get("/v1/plans/pro").ok["etag"]}}

    stale, body = conditions(), {"version": 1, "strategy": "merge", "tenants": ["acme"]}
    world.operator.put("/v1/plans/pro/draft", {"entitlements": [], "defaults": {}}).ok
    assert world.operator.post("/v1/plans/pro/apply-template", body, **stale).status == 412
    assert world.operator.delete("/v1/plans/pro", **stale).status == 412
    assert world.operator.post("/v1/plans/pro/apply-template", body, **conditions()).status == 200
    assert world.operator.delete("/v1/plans/pro", **conditions()).status == 204
