"""`migrate verify` finds each way in which the stack can differ from the source."""

from dataclasses import replace

import pytest

from gatehouse.api import bounds
from gatehouse.server.imports import template_switch
from gatehouse.tools.migration import translation
from tests.tools.migration.sources import Export, override


def differences(gatehouse, export, *more):
    ran = gatehouse("migrate", "verify", export, "--json", *more)
    assert ran.code == 1, ran
    names = ("tenant", "user", "resource", "action", "aspect", "source", "stack")
    return [" ".join(found[name] for name in names if found[name]) for found in ran.json["differences"]]


def test_it_counts_every_user_resource_action_and_mode_and_writes_nothing(gatehouse, imported, system):
    before = system.items()
    assert f"Compared {9 * 6 * 6 * 2} decisions" in gatehouse("migrate", "verify", imported).ok.out
    assert system.items() == before


def test_an_edit_before_the_switch_shows_in_both_modes(gatehouse, imported, system):
    override(system, "1", "2", {"m1": []})
    assert gatehouse("migrate", "verify", imported).rows[1:3] == [
        ["1", "12", "m1", "view", "templates_off", "allowed", "denied"],
        ["1", "12", "m1", "view", "templates_on", "allowed", "denied"],
    ]
    gatehouse("migrate", "verify", imported, "--tenant", 2).ok


def test_an_edit_after_the_switch_shows_with_templates_on_even_while_suspended(gatehouse, imported, system):
    gatehouse("migrate", "switch").ok
    override(system, "4", "3", {"m3": ["view"]})
    assert differences(gatehouse, imported) == ["4 42 m3 view templates_on denied allowed"]


def test_members_who_are_missing_extra_or_promoted_are_differences(gatehouse, imported, system):
    tenant = system.operator.at("3")
    tenant.delete("members/32").ok
    tenant.put("members/extra", {"roles": []}).ok
    system.operator.at("2").put("roles/2", {"inherits": "Vendedor", "admin": True}).ok
    found = differences(gatehouse, imported)
    assert [line for line in found if "membership" in line] == [
        "2 22 membership member admin",
        "3 32 membership member not_a_member",
        "3 extra membership not_a_member member",
    ]
    assert "3 32 m1.s1 create templates_off allowed denied" in found


def test_subscriptions_and_missing_tenants_are_differences(gatehouse, imported, system):
    system.service.at("1").put("subscription", {"status": "SUSPENDED"}).ok
    system.operator.at("2").delete("").ok
    imported.edit("tenant", "2099", "2098")
    assert differences(gatehouse, imported) == [
        "1 status ACTIVE SUSPENDED",
        "2 tenant present not imported",
        "3 grace_until 2098-01-31T00:00:00.000Z 2099-01-31T00:00:00.000Z",
    ]


def test_a_mistake_in_the_import_is_not_repeated_by_the_proof(gatehouse, export, monkeypatch):
    def pushed_only(source, tenant, role):
        rows = source.permissions.get((tenant, role), {}).get(source.tenants[tenant].plan, {})
        return {resource: row.actions for resource, row in rows.items()}

    monkeypatch.setattr(translation, "local_grants", pushed_only)
    gatehouse("migrate", "import", export).ok
    assert "2 22 m1.s1 edit templates_off allowed denied" in differences(gatehouse, export)


def test_a_mistake_in_the_switch_shows_before_any_tenant_is_switched(gatehouse, imported, monkeypatch):
    right = template_switch.OtherMode.role_grants
    monkeypatch.setattr(template_switch.OtherMode, "role_grants", lambda *given: replace(right(*given), overrides={}))
    assert differences(gatehouse, imported, "-t", 3) == ["3 32 m1 view templates_on denied allowed"]


def test_members_and_roles_past_the_first_page_are_compared(gatehouse, imported, system, monkeypatch):
    monkeypatch.setattr(bounds, "MAX_PAGE", 1)
    assert gatehouse("migrate", "import", imported, "--json").ok.json["tenants_updated"] == []
    system.operator.at("1").put("members/13", {"roles": ["2"]}).ok
    assert differences(gatehouse, imported)[0] == "1 13 membership inactive member"


def test_it_says_what_it_did_not_read(gatehouse, imported):
    imported.widen("usuario", "contra", "x")
    imported.write("usuario_permisos", "id_usuario\n")
    ran = gatehouse("migrate", "verify", imported, "--json").ok
    assert "Not read: contra of usuario.csv; usuario_permisos.csv." in ran.err
    assert ran.json["not_read"]["absent"]["permisos.csv"] == ["actions_json"]


def test_the_old_systems_answers_show_what_the_source_could_not(gatehouse, imported, tmp_path):
    asked = (
        "tenant,user,resource,action,allowed / 1,12,m1,ver,yes / 1,12,m1,edit,allow / 4,41,m1,view,0 / 1,12,m9,view,0"
    )
    answers = Export.of(tmp_path / "old", answers=f"{asked} / 9,1,m1,view,1").path("answers")
    assert differences(gatehouse, imported, "--against", answers) == [
        "1 12 m1 edit answer allowed denied",
        "9 tenant in the answers not imported",
    ]
    ran = gatehouse("migrate", "verify", "--against", answers, "-t", 4).ok
    assert "Compared 1 answer of the old system: 0 differences" in ran.out and "an empty stack would agree" in ran.err
    assert "2 question(s) name what the catalog lacks" in gatehouse("migrate", "verify", "--against", answers).err


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("tenant,user,permission,allowed", "proves nothing"),
        ("tenant,user,permission,allowed / 1,12,m1.view,", "answers.csv:2: allowed: is empty"),
        ("user,permission,allowed / 12,m1.view,1", "answers.csv:2: tenant: must be"),
        ("tenant,user,resource,allowed / 1,12,m1,1", "needs the columns resource and action"),
    ],
)
def test_answers_that_cannot_prove_anything_are_refused(gatehouse, tmp_path, lines, message):
    ran = gatehouse("migrate", "verify", "--against", Export.of(tmp_path / "old", answers=lines).path("answers"))
    assert ran.code == 2 and message in ran.err


def test_an_answer_may_name_a_route_in_the_place_of_a_resource(gatehouse, system, tmp_path):
    system.operator.put("/v1/catalog/docs", {"label": "Docs", "route": "/docs/{id}"}).ok
    source = Export.of(
        tmp_path / "new", members="tenant,user,role / a,bo,admin", grants="role,permission / admin,docs.view"
    )
    gatehouse("migrate", "import", source).ok
    asked = "user,route,action,allowed / bo,/docs/7,view,1 / bo,/docs/7,edit,1 / bo,/dosc/7,view,0"
    answers = Export.of(tmp_path / "old", answers=asked).path("answers")
    assert differences(gatehouse, source, "--against", answers) == ["a bo /docs/7 edit answer allowed denied"]
    notes = gatehouse("migrate", "verify", source, "--against", answers).err
    assert "1 question(s) name what the catalog lacks, such as view on /dosc/7" in notes
    both = Export.of(tmp_path / "both", answers="user,resource,route,action,allowed / bo,docs,/gone,view,1")
    gatehouse("migrate", "verify", source, "--against", both.path("answers")).ok
