import pytest

from tests.support.aws import conflicted, operation, reply_lost, throttled
from tests.support.world import EDITING

COMMITS = operation("TransactWriteItems")


def save(client, role, overrides, version=0):
    return client.put(f"roles/{role}/permissions", {"expected_version": version, "overrides": overrides})


def test_a_save_raises_both_versions_and_shows_each_source(world):
    before = world.admin.get("roles/editor/permissions").ok
    saved = save(world.admin, "editor", {"sales": ["delete", "view", "view"], "reports": ["view"]}).ok
    assert saved == world.admin.get("roles/editor/permissions").ok
    assert saved == {
        "version": 1,
        "perm_version": before["perm_version"] + 1,
        "overrides": {"reports": ["view"], "sales": ["view", "delete"]},
        "permissions": {
            "sales": {"actions": ["view", "delete"], "source": "override"},
            "sales.invoices": {"actions": EDITING, "source": "default"},
        },
        "inherited": {"sales": {"actions": EDITING, "source": "default"}},
        "dormant": ["reports"],
        "etag": world.admin.get("roles/editor")["etag"],
    }


def test_a_revoke_is_seen_by_the_very_next_check_of_another_warm_function(world):
    assert world.allows("editor", "sales", "edit")
    world.override("editor", {"sales": ["view"]})
    assert world.decide("editor", "sales", "edit") == (False, "role_lacks_permission", "override")
    world.admin.put("members/editor", {"roles": ["editor"], "active": False}).ok
    assert world.decide("editor", "sales", "view")[1] == "member_inactive"
    world.admin.delete("members/editor").ok
    assert world.decide("editor", "sales", "view")[1] == "not_a_member"
    world.admin.put("members/editor", {"roles": ["admin"]}).ok
    assert world.allows("editor", "sales", "delete")


def test_unticking_every_action_denies_and_leaving_the_resource_out_inherits(world):
    world.override("editor", {"sales": []})
    assert world.decide("editor", "sales", "view") == (False, "role_lacks_permission", "override")
    world.override("editor", {})
    assert world.decide("editor", "sales", "view") == (True, "granted", "default")


def test_a_stale_save_is_a_conflict_that_writes_nothing(world, system):
    save(world.admin, "editor", {"sales": []}).ok
    before = system.items()
    stale = save(world.admin, "editor", {})
    assert (stale.problem, stale["version"]) == ((409, "version_conflict"), 1)
    assert system.items() == before


def test_the_save_its_counter_and_its_audit_entry_are_one_transaction(world, tap):
    with tap.recording() as calls:
        save(world.admin, "editor", {"sales": []}).ok
    [commit] = [call for call in calls if "Get" not in call.operation]
    assert all(commit.mentions(text) for text in ("HEAD", "GRANTS#", "AUDIT#"))


@pytest.mark.parametrize("fault", [throttled, conflicted])
def test_a_save_that_cannot_commit_is_a_503_with_nothing_written(world, system, tap, fault):
    before = system.items()
    with tap.before(fault, COMMITS):
        assert save(world.admin, "editor", {"sales": []}).problem == (503, "unavailable")
    assert system.items() == before


@pytest.mark.ministack
def test_a_save_whose_reply_is_lost_succeeds_once(world, tap):
    with tap.after(reply_lost, COMMITS, times=1):
        assert save(world.admin, "editor", {"sales": []}).ok["version"] == 1
    assert len(world.audit(entity="permissions")) == 1


def test_an_admin_demoted_during_their_save_does_not_get_it_in(world, tap):
    world.admin.put("members/colleague", {"roles": ["admin"]}).ok
    with tap.before(lambda _: world.admin.put("members/colleague", {"roles": ["reader"]}), COMMITS, times=1):
        assert save(world.colleague, "editor", {"sales": []}).problem == (403, "admin_required")
    assert world.allows("editor", "sales", "edit")


def test_a_decision_is_never_a_mix_of_two_states(world, tap):
    """The reader role gains delete only after the member has left it, so no instant allows this."""

    def change_both(*_):
        world.admin.put("members/reader", {"roles": ["editor"]}).ok
        world.override("reader", {"sales": ["delete"]})

    def reads_the_member(call):
        return call.function == "check" and call.mentions("U#reader")

    with tap.after(change_both, reads_the_member, times=1) as raced:
        assert not world.allows("reader", "sales", "delete")
    assert raced


def test_a_storage_fault_is_neither_an_allow_nor_a_deny(world, tap):
    assert world.allows("editor", "sales", "view")
    with tap.before(throttled):
        assert world.service.evaluate("editor", "sales", "view").problem == (503, "unavailable")


def test_unprocessed_keys_are_not_taken_for_absent_members(world, tap):
    def unprocessed(call, reply):
        reply.update(Responses={}, UnprocessedKeys=call.params["RequestItems"])

    with tap.after(unprocessed, operation("BatchGetItem")):
        assert world.service.evaluate("editor", "sales", "view").status == 503
    with tap.after(unprocessed, operation("BatchGetItem"), times=2):
        assert world.allows("editor", "sales", "view")


@pytest.mark.parametrize(
    ("overrides", "field", "named"),
    [({"salez": ["view"]}, "overrides", "salez"), ({"sales": ["fly"]}, "overrides.sales", "fly")],
)
def test_a_save_names_what_the_catalog_does_not_have(world, overrides, field, named):
    refused = save(world.admin, "editor", overrides)
    assert (refused.status, refused["field"]) == (400, field)
    assert named in refused["detail"]


def test_overrides_survive_a_plan_going_up_down_and_up_and_never_exceed_it(world):
    world.operator.patch("", {"plan": "pro"}).ok
    world.override("reader", {"reports": ["view", "generate"]})
    world.operator.patch("", {"plan": "basic"}).ok
    assert world.decide("reader", "reports", "generate") == (False, "not_in_plan", "entitlement")
    assert "reports" not in world.reader.get("me").ok["permissions"]
    world.operator.patch("", {"plan": "pro"}).ok
    assert world.decide("reader", "reports", "generate") == (True, "granted", "override")


def test_changing_a_resources_actions_changes_the_meaning_of_no_stored_grant(world):
    def republish(actions):
        world.operator.put("/v1/catalog/sales", {"label": "Sales", "actions": actions}).ok
        world.apply(world.publish("basic", {"entitlements": ["sales"], "defaults": {}})).ok
        return world.editor.get("me").ok["permissions"]["sales"]

    world.override("editor", {"sales": ["view", "delete"]})
    assert republish(["approve", "delete", "view"]) == ["delete", "view"]
    assert republish(["approve", "view"]) == ["view"]
    world.override("editor", {"sales": ["view", "delete"]})
    assert republish(["view", "edit", "delete"]) == ["view", "delete"]


def test_with_templates_off_only_local_permissions_count_and_a_save_writes_them(world):
    world.override("editor", {"sales": ["delete"]})
    world.operator.patch("", {"use_plan_templates": False}).ok
    assert world.decide("editor", "sales", "delete") == (True, "granted", "local")
    saved = world.override("editor", {"sales.invoices": ["generate"]})
    assert saved["permissions"]["sales.invoices"] == {"actions": ["generate"], "source": "local"}
    assert world.decide("editor", "sales.invoices", "generate") == (True, "granted", "local")
    world.operator.patch("", {"use_plan_templates": True}).ok
    assert world.editor.get("me").ok["permissions"] == {"sales.invoices": ["generate"]}


def test_roles_with_the_same_overrides_stay_independent(world, system):
    for role in ("editor", "reader"):
        world.override(role, {"sales": ["delete"]})
    world.override("editor", {})
    system.go_cold()
    assert world.allows("reader", "sales", "delete")
    world.override("reader", {})
    assert not [key for key in system.items() if key[1].startswith("GRANTS#")]


def test_one_tenants_overrides_do_not_reach_another(world):
    world.add_tenant("globex")
    world.override("admin", {"sales": []})
    assert not world.allows("admin", "sales", "view")
    assert world.service.at("globex").evaluate("admin", "sales", "view").ok["decision"] is True
