"""`migrate switch` and `migrate rollback`."""

import json
import random
from types import SimpleNamespace

import pytest

from gatehouse.tools.cli import migrate
from tests.support.aws import operation
from tests.tools.migration.sources import apply_next, override, permissions, randomise


def overrides(system, tenant, role):
    return system.operator.at(tenant).get(f"roles/{role}/permissions").ok["overrides"]


def switched(system):
    return [tenant["id"] for tenant in system.operator.all("/v1/tenants") if tenant["use_plan_templates"]]


@pytest.mark.parametrize("seed", range(3))
def test_a_random_source_keeps_everyones_access_through_import_switch_and_rollback(gatehouse, export, system, seed):
    dice = random.Random(seed)
    randomise(export, dice)
    gatehouse("migrate", "import", export).ok
    access = randomise(export, dice)
    everyone = [(tenant, str(user)) for tenant in "123" for user in range(1, 7)]
    for step in (["import", export], ["switch"], ["rollback"]):
        gatehouse("migrate", *step).ok
        assert {who: permissions(system, *who) for who in everyone} == {who: access.get(who, {}) for who in everyone}
        gatehouse("migrate", "verify", export).ok
        for tenant in switched(system):
            for role in system.operator.at(tenant).all("roles"):
                saved = system.operator.at(tenant).get(f"roles/{role['id']}/permissions").ok
                assert saved["dormant"] == []
                assert all(saved["inherited"][name]["actions"] != kept for name, kept in saved["overrides"].items())


def test_a_switch_writes_only_the_overrides_needed_and_empty_ones_too(gatehouse, imported, system):
    assert "Switched 4 tenants, with 2 overrides" in gatehouse("migrate", "switch").ok.out
    assert [overrides(system, tenant, "2") for tenant in "123"] == [
        {},
        {"m1.s1": ["view", "create", "edit"]},
        {"m1": []},
    ]
    assert system.operator.get("/v1/plans/1").ok["tenants_with_overrides"] == 2


def test_a_switch_is_one_transaction_for_the_named_tenant_alone(gatehouse, imported, system, tap):
    with tap.before(lambda _: None, operation("TransactWriteItems", "PutItem", "UpdateItem")) as writes:
        gatehouse("migrate", "switch", "--tenant", 2).ok
    # The second write keeps the reply, for a repeat.
    assert ([call.operation for call in writes], switched(system)) == (["TransactWriteItems", "PutItem"], ["2"])


@pytest.mark.parametrize("step", ["switch", "rollback"])
def test_a_dry_run_and_a_second_run_change_nothing(gatehouse, imported, system, step):
    gatehouse("migrate", "switch", "-t", 2).ok
    before = system.items()
    gatehouse("migrate", step, "--dry-run").ok
    assert system.items() == before
    gatehouse("migrate", step).ok
    done = system.items()
    gatehouse("migrate", step).ok
    assert before != done == {key: item for key, item in system.items().items() if key in done or "ONCE#" not in key[1]}


def test_edits_made_after_the_import_are_kept_by_the_switch_and_the_rollback(gatehouse, imported, system):
    override(system, "1", "2", {"m1.s1": ["delete"]})
    for step in ("switch", "rollback"):
        assert "drops" not in gatehouse("migrate", step).ok.out
        assert permissions(system, "1", "12")["m1.s1"] == ["delete"]


def test_an_editor_opened_before_the_switch_cannot_save_over_it(gatehouse, imported, system):
    stale = {"expected_version": system.operator.at("1").get("roles/2").ok["version"], "overrides": {}}
    gatehouse("migrate", "switch").ok
    assert system.operator.at("1").put("roles/2/permissions", stale).problem == (409, "version_conflict")


def test_a_wider_version_applied_before_the_switch_grants_nothing(gatehouse, imported, system):
    before = permissions(system, "1", "12")
    apply_next(system, ["m1", "m1.s1", "m2", "m3"], {"Vendedor": {"m2": ["view"]}})
    gatehouse("migrate", "switch").ok
    assert permissions(system, "1", "12") == before
    assert overrides(system, "1", "2") == {"m2": [], "m3": []}


def test_a_narrower_version_holds_back_its_tenant_and_no_other(gatehouse, imported, system):
    apply_next(system, ["m1"], {})
    ran = gatehouse("migrate", "switch")
    assert ran.code == 1 and "Tenant 1 was held back. The role `1` would lose `m1.s1`" in ran.out
    assert switched(system) == ["2", "3", "4"]


def test_a_tenant_that_was_not_imported_is_never_rolled_back(gatehouse, imported, world):
    gatehouse("migrate", "switch").ok
    assert gatehouse("migrate", "rollback", "-t", 1, "-t", "acme").code == 2
    assert "1" in switched(world.system)
    gatehouse("migrate", "rollback").ok
    assert switched(world.system) == ["acme"]


@pytest.fixture
def edited(gatehouse, imported, system):
    gatehouse("migrate", "switch").ok
    override(system, "1", "2", {"m1.s1": ["view", "delete"], "m2": ["view"]})


def test_a_rollback_lists_the_edits_before_it_drops_them(gatehouse, edited, system):
    ran = gatehouse("migrate", "rollback").ok
    assert ran.out.startswith("Rolling back drops 2 edits")
    assert [row[:5] for row in ran.rows[2:4]] == [["1", "2", "m1.s1", "create", "delete"], ["1", "2", "m2", "-", "-"]]
    assert (permissions(system, "1", "12")["m1.s1"], switched(system)) == (["view", "create"], [])
    [entry] = system.operator.all("/v1/audit", tenant="1", action="permissions.rolled_back")
    assert entry["before"]["2"]["overrides"]["m1.s1"] == ["view", "delete"]


def test_at_a_terminal_a_rollback_asks_before_dropping_edits(gatehouse, edited, system, monkeypatch):
    monkeypatch.setattr(migrate, "sys", SimpleNamespace(stdin=SimpleNamespace(isatty=lambda: True)))
    assert "drops 2 edits" in gatehouse("migrate", "rollback", input="n\n").out
    assert len(switched(system)) == 4
    gatehouse("migrate", "rollback", "--yes").ok
    assert switched(system) == []


def test_an_edit_made_after_the_report_is_not_dropped(gatehouse, edited, system):
    def racing(request, forward):
        if request.method == "POST" and not json.loads(request.content)["dry_run"]:
            override(system, "1", "2", {"m1": []})
        return forward(request)

    gatehouse.intercept = racing
    ran = gatehouse("migrate", "rollback", "-t", 1, "--json")
    assert (ran.code, ran.json["held_back"][0]["code"]) == (1, "version_conflict")
    assert "1" in switched(system)


def test_patching_the_flag_is_a_switch_and_patching_it_back_undoes_no_edit(gatehouse, imported, system):
    for tenant in "23":
        system.operator.at(tenant).patch("", {"use_plan_templates": True}).ok
    assert [overrides(system, tenant, "2") for tenant in "23"] == [{"m1.s1": ["view", "create", "edit"]}, {"m1": []}]
    gatehouse("migrate", "verify", imported).ok
    override(system, "2", "2", {"m1.s1": []})
    before = permissions(system, "2", "22")
    system.operator.at("2").patch("", {"use_plan_templates": False}).ok
    assert "m1.s1" not in before and permissions(system, "2", "22") == before


def test_importing_an_old_export_again_does_not_undo_a_suspension_by_billing(gatehouse, imported, system):
    system.service.at("1").put("subscription", {"status": "SUSPENDED"}).ok
    gatehouse("migrate", "import", imported).ok
    assert system.operator.at("1").get("")["status"] == "SUSPENDED"


@pytest.mark.parametrize("switched_first", [False, True])
def test_a_rollback_after_a_reset_keeps_what_the_reset_gave(gatehouse, imported, system, switched_first):
    if switched_first:
        gatehouse("migrate", "switch", "-t", 1).ok
    given = {"m1": ["edit"], "m3": ["view"]}
    apply_next(system, ["m1", "m3"], {"Vendedor": given}, "reset")
    override(system, "1", "2", {"m1": ["delete"]})
    apply_next(system, ["m1", "m3"], {"Vendedor": {"m3": ["create"]}})
    assert "drops 2 edits" in gatehouse("migrate", "rollback", "-t", 1).ok.out
    assert permissions(system, "1", "12") == given
    for step in (["import", imported], ["switch"], ["rollback"], ["verify", imported]):
        gatehouse("migrate", *step, "-t", 1).ok
