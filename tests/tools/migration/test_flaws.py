"""Columns that decide access are never passed over, and a flaw stops only what it must."""

import pytest

from tests.tools.migration.sources import permissions


@pytest.mark.parametrize(
    ("table", "column", "cell"),
    [
        ("tenant", "status", "SUSPENDED"),
        ("permisos", "aprobar", "1"),
        ("permisos", "id_usuario", "12"),
        ("plan_modulo", "incluido", "false"),
        ("usuario", "deleted_at", "2020-01-01"),
        ("rol", "isActive", "0"),
    ],
)
def test_a_column_that_looks_like_access_stops_the_import_until_it_is_ignored(gatehouse, export, table, column, cell):
    export.widen(table, column, cell)
    ran = gatehouse("migrate", "check", export, "--skip-flawed")
    assert ran.code == 2 and f"{table}.csv:1: has the column {column.lower()}, which is not read" in ran.err
    ignored = gatehouse("migrate", "check", export, *export.mapping(f'[ignore]\n{table} = ["{column}"]')).ok
    assert f"Not read: {column.lower()} of {table}.csv" in ignored.err


def test_bookkeeping_columns_are_only_named(export):
    for table, column in [("permisos", "id_permiso"), ("permisos", "created_by"), ("usuario", "newsletter")]:
        export.widen(table, column, "12" if column == "created_by" else "1")
    assert [one.columns for one in export.read().unread if one.columns] == [
        ["newsletter"],
        ["id_permiso", "created_by"],
    ]


def test_a_status_of_another_name_and_a_seventh_flag_can_be_mapped(gatehouse, export, system):
    export.edit("tenant", "tenant_status", "status")
    export.widen("permisos", "aprobar", "0", _4="1")
    mapping = export.mapping('[columns.tenant]\ntenant_status = "status"\n[actions]\naprobar = "approve"')
    for step in ("import", "verify"):
        gatehouse("migrate", step, export, *mapping).ok
    assert permissions(system, "1", "12")["m1"] == ["view", "approve"]
    assert permissions(system, "4", "41") == {}


def test_only_active_actions_are_offered_and_a_custom_one_keeps_its_name(gatehouse, export, system):
    export.widen("modulo", "active_actions", "NULL", _2="[]")
    export.widen("submodulos", "active_actions", "", _2='["ver"]')
    export.widen("permisos", "actions_json", "", _5='{"aprobar": true, "anular": false, "ver": 1}')
    for step in (["import", export], ["switch"], ["verify", export]):
        gatehouse("migrate", *step).ok
        assert permissions(system, "1", "12") == {"m1.s1": ["view", "aprobar"]}
        assert permissions(system, "1", "11") == {"m1.s1": ["view"]}
    assert system.operator.get("/v1/catalog/m1").ok["submodules"][0]["actions"] == ["view", "anular", "aprobar"]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("{aprobar}", "not valid JSON"), ('["aprobar"]', "not a JSON object"), ('{"ver": false}', "contradicts")],
)
def test_custom_actions_that_cannot_be_understood_are_a_flaw(export, cell, message):
    export.widen("permisos", "actions_json", "", _2=cell)
    [flaw] = export.flaws()
    assert flaw.startswith("permisos.csv:2: ") and message in flaw


def test_rows_pushed_by_another_plan_can_be_ignored(gatehouse, export, system):
    export.add("permisos", "3,2,1,NULL,2,1,0,0,0,0,0")
    for mapping, counted in (((), True), (export.mapping('foreign_rows = "ignore"'), False)):
        assert "1 permission(s) were pushed" in gatehouse("migrate", "import", export, *mapping).ok.err
        assert ("m1" in permissions(system, "3", "32")) is counted


@pytest.fixture
def flawed(export):
    """Tenant 2 alone is sound."""
    export.edit("usuario", "demo-admin-3,1", "demo-admin-3,0")
    export.add("usuario", "98,NULL,1,nadie,1", "14,1,77,borrado,1", "42,4,1,otro,1")
    export.add("permisos", "1,77,1,NULL,1,1,0,0,0,0,0", "1,2,1,1,NULL,quizá,0,0,0,0,0", "1,2,1,NULL,NULL,0")
    return export


def test_only_the_chosen_tenants_are_checked(gatehouse, flawed):
    for step in ("check", "import", "verify"):
        gatehouse("migrate", step, flawed, "-t", 2).ok
    flaws = gatehouse("migrate", "check", flawed, "-t", 2, "-t", 3, "--json").json["flaws"]
    assert [(flaw["file"], flaw["line"]) for flaw in flaws] == [("tenant.csv", 4)]


def test_skipping_lists_every_flaw_and_gives_nobody_more_for_it(gatehouse, flawed, system):
    ran = gatehouse("migrate", "import", flawed, "--skip-flawed", "--json").ok
    assert (ran.json["tenants_created"], ran.json["not_read"]["tenants"]) == (["1", "2", "4"], ["3"])
    assert [line.split()[1] for line in ran.err.splitlines() if line.startswith("Skipped:")] == [
        "tenant.csv:4:",
        *(f"usuario.csv:{line}:" for line in (11, 12, 13)),
        *(f"permisos.csv:{line}:" for line in (23, 24, 25)),
    ]
    assert permissions(system, "1", "12") == {}
    assert [[member["id"] for member in system.operator.at(t).all("members")] for t in "14"] == [
        ["11", "12", "13"],
        ["41"],
    ]
    assert "Tenants left out: 3." in gatehouse("migrate", "verify", flawed, "--skip-flawed").ok.err


def test_skipping_passes_over_a_taken_id_and_never_over_a_missing_table(gatehouse, export, world):
    world.add_tenant("2")
    assert gatehouse("migrate", "import", export, "--skip-flawed", "--json").ok.json["not_read"]["tenants"] == ["2"]
    assert "Every tenant is left out" in gatehouse("migrate", "import", export, "--skip-flawed", "-t", 2).err
    export.path("permisos").unlink()
    assert gatehouse("migrate", "import", export, "--skip-flawed").code == 2


def test_a_skipped_tenant_that_was_imported_before_is_said_to_keep_its_access(gatehouse, imported):
    imported.edit("usuario", "demo-admin-3,1", "demo-admin-3,0")
    said = gatehouse("migrate", "import", imported, "--skip-flawed").ok.err
    assert "Tenant 3 was imported earlier and has a flaw now. It keeps its access" in said
