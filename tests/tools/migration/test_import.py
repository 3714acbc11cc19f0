"""`migrate import`: the first time, again, interrupted, and after things have moved on."""

import httpx
import pytest

from gatehouse.tools.migration import plan_ownership
from tests.support.world import draft
from tests.tools.migration.sources import permissions


def many_users(export):
    export.add("usuario", *(f"{number},1,2,demo-{number},1" for number in range(100, 130)))


def test_the_example_arrives_with_templates_off_on_version_one(imported, system):
    tenants = {tenant["id"]: tenant for tenant in system.operator.all("/v1/tenants")}
    assert {(t["version"], t["use_plan_templates"]) for t in tenants.values()} == {(1, False)}
    assert [tenants[name]["status"] for name in "1234"] == ["ACTIVE", "ACTIVE", "GRACE", "SUSPENDED"]
    assert system.operator.get("/v1/catalog/m2").ok["submodules"][0]["route"] == "/almacen/kardex"
    assert permissions(system, "1", "12") == {"m1": ["view"], "m1.s1": ["view", "create"]}
    assert permissions(system, "2", "22")["m1.s1"] == ["view", "create", "edit"]
    assert permissions(system, "1", "13") == permissions(system, "4", "41") == {}
    assert [system.client(user, "1").get("me").ok["admin"] for user in ("11", "12")] == [True, False]
    actions = {entry["action"] for entry in system.operator.all("/v1/audit", tenant="1")}
    assert actions == {"tenant.imported", "permissions.imported", "member.created"}


def test_a_dry_run_writes_nothing_and_foretells_the_import(gatehouse, export, system):
    foretold = gatehouse("migrate", "import", export, "--dry-run", "--json").ok.json
    assert system.items() == {}
    assert gatehouse("migrate", "import", export, "--json").ok.json == foretold | {"dry_run": False}


def test_importing_again_writes_nothing(gatehouse, imported, system):
    before = system.items()
    assert gatehouse("migrate", "import", imported, "--json").ok.json["tenants_unchanged"] == ["1", "2", "3", "4"]
    assert system.items() == before


def test_all_flaws_are_reported_before_anything_is_sent(gatehouse, export):
    export.add("permisos", "9,1,1,NULL,NULL,1,0,0,0,0,0", "1,1,1,NULL,1,0,0,0,0,0,0")
    export.add("tenant", "5,Demo,1,ACTIVE,")
    ran = gatehouse("migrate", "import", export)
    places = [line.split()[0] for line in ran.err.splitlines()]
    assert (ran.code, places) == (2, ["tenant.csv:6:", "permisos.csv:23:", "permisos.csv:24:", "Error:"])
    assert gatehouse.requests == []


def test_other_columns_are_neither_sent_nor_printed(gatehouse, export):
    header, *rows = export.text("usuario").splitlines()
    export.write("usuario", "\n".join([f"contra,{header}", *(f"$2b$12$demo-hash,{row}" for row in rows), ""]))
    gatehouse("migrate", "import", export).ok
    assert not any(b"demo-hash" in request.content for request in gatehouse.requests)
    export.add("usuario", "$2b$12$demo-hash,99,1")
    ran = gatehouse("migrate", "import", export)
    assert ran.code == 2 and "demo-hash" not in ran.out + ran.err


def test_a_tenant_that_came_another_way_is_never_touched(gatehouse, export, world):
    world.add_tenant("2")
    before = world.system.items()
    ran = gatehouse("migrate", "import", export)
    assert ran.code == 2 and "tenant.csv:3: the id 2 is taken" in ran.err
    assert world.operator.patch("/v1/imports/2", {}).problem == (409, "tenant_exists")
    assert world.system.items() == before
    assert gatehouse("migrate", "import", export, "-t", 1, "-t", 3, "--json").ok.json["tenants_created"] == ["1", "3"]


def test_someones_draft_is_not_overwritten(gatehouse, export, world):
    world.operator.put("/v1/plans/2/draft", draft(["sales"])).ok
    before = world.system.items()
    assert "Plan 2 has an unpublished draft" in gatehouse("migrate", "import", export).err
    assert world.system.items() == before


@pytest.mark.parametrize("writes", [4, 8])
def test_an_interrupted_import_is_finished_by_the_next(gatehouse, export, system, writes):
    many_users(export)

    def failing(request, forward):
        if sum(sent.method != "GET" for sent in gatehouse.requests) > writes:
            raise httpx.ConnectError("the network is down")
        return forward(request)

    working, gatehouse.intercept = gatehouse.intercept, failing
    assert gatehouse("migrate", "import", export, "--jobs", 1).code == 4
    gatehouse.intercept = working
    if writes > 7:
        held_back = gatehouse("migrate", "switch", "--json").json["held_back"]
        assert [(one["tenant"], one["code"]) for one in held_back] == [("1", "import_unfinished")]
    gatehouse("migrate", "import", export).ok
    gatehouse("migrate", "switch").ok
    gatehouse("migrate", "verify", export).ok
    assert [plan["latest_version"] for plan in system.operator.all("/v1/plans")] == [1, 1]


def test_a_write_whose_reply_is_a_503_happens_once(gatehouse, export, system):
    seen = set()

    def losing(request, forward):
        reply, key = forward(request), (request.url, request.content)
        if request.method == "GET" or key in seen:
            return reply
        seen.add(key)
        return httpx.Response(503)

    gatehouse.intercept = losing
    assert gatehouse("migrate", "import", export, "--json").ok.json["plans_published"] == {"1": 1, "2": 1}
    assert len(system.operator.all("/v1/audit", tenant="2")) == 4


def test_importing_a_changed_source_brings_the_stack_up_to_date(gatehouse, imported, system):
    imported.edit("usuario", "12,1,2,demo-ventas-1,1\n", "")
    imported.edit("usuario", "42,4,3,", "42,4,2,")
    imported.edit("rol", "3,4,Jefe de almacén,NULL\n", "")
    imported.fill("permisos", [row for row in imported.rows("permisos")[1:] if row[1] != "3"])
    imported.edit("tenant", "SUSPENDED", "ACTIVE")
    imported.edit("plan_submodulo", "1,1\n", "")
    done = gatehouse("migrate", "import", imported, "--json").ok.json
    assert done["plans_published"] == {"1": 2, "2": 2}
    assert permissions(system, "1", "12") == {}
    assert permissions(system, "2", "22") == {"m1": ["view"]}
    assert "m3" in permissions(system, "4", "41")
    assert [role["id"] for role in system.operator.at("4").all("roles")] == ["1", "2"]
    gatehouse("migrate", "verify", imported).ok


def test_importing_after_a_switch_leaves_the_switched_tenant_and_its_plans_defaults(gatehouse, imported, system):
    gatehouse("migrate", "switch", "--tenant", 1).ok
    imported.add("permisos", *(f"{tenant},2,1,NULL,NULL,1,1,0,0,0,0" for tenant in (1, 2)))
    done = gatehouse("migrate", "import", imported, "--json").ok.json
    assert (done["tenants_skipped"], done["tenants_updated"], done["plans_published"]) == (["1"], ["2"], {})
    assert (permissions(system, "1", "12")["m1"], permissions(system, "2", "22")["m1"]) == (
        ["view"],
        ["view", "create"],
    )
    assert system.operator.patch("/v1/imports/1", {}).problem == (409, "already_switched")


def test_importing_again_keeps_what_was_added_to_the_catalog(gatehouse, imported, system):
    extra = {"label": "Reportes", "actions": ["export"], "submodules": [{"id": "new", "label": "New"}]}
    system.operator.put("/v1/catalog/m3", extra | {"always_available": True}).ok
    gatehouse("migrate", "import", imported).ok
    module = system.operator.get("/v1/catalog/m3").ok
    assert ({"export", "view"} <= {*module["actions"]}, module["submodules"][0]["id"]) == (True, "new")
    assert module["always_available"]


def test_billing_events_survive_an_import_and_are_not_outdated_by_it(gatehouse, imported, system, clock):
    event = {"status": "ACTIVE", "paid_until": clock.in_(days=30), "as_of": clock.in_(days=-1)}
    assert system.service.at("1").put("subscription", event).ok["ignored"] is False
    gatehouse("migrate", "import", imported).ok
    assert system.operator.at("1").get("").ok["subscription"]["paid_until"] == event["paid_until"]


@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_a_status_that_billing_set_is_a_note_and_no_update(gatehouse, imported, system, options):
    system.service.at("1").put("subscription", {"status": "SUSPENDED"}).ok
    ran = gatehouse("migrate", "import", imported, *options, "--json").ok
    assert ran.json["tenants_updated"] == [] and "Tenant 1 keeps its subscription (SUSPENDED)" in ran.err


def test_a_stricter_status_is_imported_after_billing_has_spoken(gatehouse, imported, system):
    system.service.at("1").put("subscription", {"status": "ACTIVE"}).ok
    imported.edit("tenant", "Norte,1,ACTIVE", "Norte,1,SUSPENDED")
    assert gatehouse("migrate", "import", imported, "--json").ok.json["tenants_updated"] == ["1"]
    assert system.operator.at("1").get("").ok["status"] == "SUSPENDED"


def test_a_grace_with_no_end_that_has_run_out_is_a_note_and_no_update(gatehouse, export, clock):
    export.edit("tenant", "2099-01-31 00:00:00", "NULL")
    gatehouse("migrate", "import", export).ok
    clock.advance(days=30)
    ran = gatehouse("migrate", "import", export, "--json").ok
    assert ran.json["tenants_updated"] == [] and "does not end a suspension" in ran.err


@pytest.mark.parametrize("existing", [False, True])
def test_a_module_saved_during_the_import_is_shown_and_kept(gatehouse, export, system, existing):
    if existing:
        system.operator.put("/v1/catalog/m1", {"label": "Old"}).ok
    theirs = {"label": "Theirs", "submodules": [{"id": "new", "label": "New"}]}
    gatehouse.before("PUT", lambda: system.operator.put("/v1/catalog/m1", theirs).ok)
    ran = gatehouse("migrate", "import", export)
    assert ran.code == 3 and f"operator {'updated' if existing else 'created'} it at" in ran.err
    assert "added m1.new" in ran.err
    gatehouse("migrate", "import", export).ok
    assert system.operator.get("/v1/catalog/m1").ok["submodules"][0]["id"] == "new"


def test_a_draft_saved_during_the_import_is_kept(gatehouse, export, world):
    gatehouse.before("PUT", lambda: world.operator.put("/v1/plans/2/draft", draft(["sales"])).ok)
    assert gatehouse("migrate", "import", export).code == 3
    assert world.operator.get("/v1/plans/2/draft").ok["entitlements"] == ["sales"]


def test_an_admin_role_that_the_source_lacks_is_pointed_out(gatehouse, export):
    ran = gatehouse("migrate", "import", export, "--dry-run", "--admin-role", 1, "--admin-role", "name:jfe").ok
    assert "is `name:jfe`" in ran.err and "is `1`" not in ran.err


def test_grace_that_has_run_out_is_suspension(gatehouse, export, system):
    export.edit("tenant", "2099", "2020")
    gatehouse("migrate", "import", export).ok
    assert system.operator.at("3").get("").ok["status"] == "SUSPENDED"
    assert gatehouse("migrate", "import", export, "--json").ok.json["tenants_updated"] == []
    gatehouse("migrate", "verify", export).ok


def test_a_tenant_that_left_the_source_is_pointed_out(gatehouse, imported):
    for table, column in (("tenant", 0), ("usuario", 1), ("permisos", 0)):
        imported.fill(table, [row for row in imported.rows(table)[1:] if row[column] != "3"])
    assert "Tenant 3 was imported earlier and is not in this source" in gatehouse("migrate", "import", imported).ok.err


def test_a_piece_that_would_break_a_rule_writes_nothing(imported, system):
    before = system.items()
    for tenant, piece, problem in [
        ("1", {"members": {"11": None}}, (409, "last_admin")),
        ("1", {"drop_roles": ["2"]}, (409, "role_in_use")),
        ("1", {"members": {"new": {"roles": ["9"]}}}, (400, "invalid_request")),
        ("1", {"roles": {"9": {"label": "X", "local": {"m9": ["view"]}}}}, (400, "invalid_request")),
        ("1", {"terms": {"name": "X", "plan": "1", "version": 9}}, (404, "not_found")),
        ("new", {}, (400, "invalid_request")),
        ("new", {"terms": {"name": "X", "plan": "1", "version": 1}}, (400, "invalid_request")),
    ]:
        assert system.operator.patch(f"/v1/imports/{tenant}", piece).problem == problem, piece
    assert system.items() == before


def test_a_plan_that_was_made_by_hand_is_not_published_over(gatehouse, export, world):
    world.publish("2", draft(["sales"]))
    before = world.system.items()
    ran = gatehouse("migrate", "import", export)
    assert ran.code == 2 and "has a plan 2 already, which operator made" in ran.err
    assert world.system.items() == before
    adopted = gatehouse("migrate", "import", export, "--adopt-plan", 2, "--dry-run", "--json").ok.json
    assert adopted["plans_published"] == {"1": 1, "2": 2}
    renamed = export.mapping('[plans]\n2 = "old-pro"')
    assert gatehouse("migrate", "import", export, *renamed, "--json").ok.json["plans_published"] == {
        "1": 1,
        "old-pro": 1,
    }
    gatehouse("migrate", "verify", export, *renamed).ok


def test_a_plan_that_an_import_made_stays_its_own_though_it_has_no_tenant(gatehouse, export):
    gatehouse("migrate", "import", export, "-t", 1).ok
    export.edit("plan_modulo", "2,3\n", "")
    assert gatehouse("migrate", "import", export, "--json").ok.json["plans_published"] == {"2": 2}


def test_a_plan_that_the_first_release_imported_is_known_by_its_tenants(gatehouse, export, monkeypatch):
    with monkeypatch.context() as then:
        then.setattr(plan_ownership, "signed", lambda client: client)
        gatehouse("migrate", "import", export).ok
    export.edit("plan_modulo", "2,3\n", "")
    assert gatehouse("migrate", "import", export, "--json").ok.json["plans_published"] == {"2": 2}


def test_a_dry_run_names_whom_it_would_add_change_and_remove(gatehouse, imported):
    imported.edit("usuario", "12,1,2,demo-ventas-1,1\n13,1,2,demo-baja-1,0", "13,1,2,demo-baja-1,1\n14,1,2,nueva,1")
    assert gatehouse("migrate", "import", imported, "--dry-run").ok.rows[1:4] == [
        ["1", "member", "removed", "12", "demo-ventas-1"],
        ["1", "member", "changed", "13", "demo-baja-1"],
        ["1", "member", "added", "14", "nueva"],
    ]


def test_a_plan_keeps_its_limits_and_members_beyond_its_seats_are_pointed_out(gatehouse, imported, world):
    world.publish("1", {"entitlements": ["m1"], "defaults": {}, "limits": {"seats": {"max": 1}}})
    imported.add("plan_modulo", "1,3")
    for _ in range(2):
        ran = gatehouse("migrate", "import", imported, "--json").ok
        assert ran.json["excess_seats"] == {"1": 1, "2": 1, "3": 1}
        assert "Tenant 1 has 1 more active member(s) than its plan has seats" in ran.err
    assert ran.json["plans_published"] == {}
