"""A plan's roles and defaults, as they are worked out from its tenants."""

from gatehouse.api import bounds
from gatehouse.tools.migration.defaults import PlanRoles, drafts
from tests.tools.migration.sources import apply_next, permissions


def defaults_of(export, plan="1"):
    source = export.read()
    return drafts(source, PlanRoles(source))[0][plan].defaults


def unpushed(export):
    export.fill(
        "permisos", {tuple(row[:4]): [*row[:4], None, *row[5:]] for row in export.rows("permisos")[1:]}.values()
    )


def test_a_default_is_what_was_pushed_and_names_only_what_the_plan_includes(export):
    assert defaults_of(export)["Vendedor"] == {"m1": ["view"], "m1.s1": ["view", "create"]}


def test_tenants_own_rows_are_no_defaults_and_outlast_a_merge(gatehouse, export, system):
    export.add("plan_modulo", "1,3")
    export.add("permisos", "1,2,1,1,NULL,1,1,1,0,0,0", "2,2,3,NULL,NULL,1,0,0,0,0,0")
    assert defaults_of(export)["Vendedor"] == {"m1": ["view"], "m1.s1": ["view", "create"], "m3": []}
    for step in (["import", export], ["switch"]):
        gatehouse("migrate", *step).ok
    apply_next(system, ["m1", "m1.s1", "m3"], {"Vendedor": {"m1.s1": ["view"], "m3": ["generate"]}})
    assert permissions(system, "1", "12") == {"m1": ["view"], "m1.s1": ["view", "create", "edit"], "m3": ["view"]}


def test_where_nothing_was_pushed_a_default_is_what_most_tenants_have(export):
    export.edit("permisos", "2,2,1,NULL,1,1,0,0,0,0,0\n", "")
    unpushed(export)
    assert defaults_of(export)["Vendedor"] == {"m1": [], "m1.s1": ["view", "create"]}


def test_roles_follow_their_global_role_whatever_their_names(export):
    export.add("rol", "11,1,Caja,7", "12,2,Cajero,7", "13,3,Cobros,7")
    export.add("permisos", "1,11,1,NULL,1,1,1,0,0,0,0", "3,13,1,NULL,1,1,1,0,0,0,0")
    assert defaults_of(export).keys() == {"7", "Administrador", "Vendedor"}
    assert defaults_of(export)["7"] == {"m1": ["view", "create"]}


def test_names_that_are_not_ids_get_distinct_ones(export):
    names = ["Almacén", "Almacen", "almacén!", "倉庫", "経理", "x" * 100, "7"]
    export.add("rol", "9,1,Global,7", *(f"{number},1,{name}," for number, name in enumerate(names, 10)))
    assert len(defaults_of(export)) == len(names) + 3
    assert {"Almacen", "almacen", "7"} < defaults_of(export).keys()
    assert "Jefe-de-almacen" in defaults_of(export, "2")


def test_a_plan_takes_its_most_widely_used_roles_and_the_rest_keep_their_access(gatehouse, export, system):
    numbers = range(100, 100 + bounds.MAX_PLAN_ROLES)
    export.add("rol", *(f"{number},1,A{number}," for number in numbers))
    export.add("permisos", "1,149,1,NULL,NULL,1,0,0,0,0,1")
    export.add("usuario", "14,1,149,demo,1")
    assert "Plan 1 has room for 50 of its 52 roles" in gatehouse("migrate", "import", export).ok.err
    gatehouse("migrate", "switch").ok
    gatehouse("migrate", "verify", export).ok
    inherits = {role["id"]: role["inherits"] for role in system.operator.at("1").all("roles")}
    assert (inherits["2"], inherits["149"]) == ("Vendedor", None)
