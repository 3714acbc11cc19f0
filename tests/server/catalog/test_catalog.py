from tests.support.world import EVERYTHING


def test_a_module_is_stored_with_the_default_actions_and_listed(world):
    saved = world.operator.put("/v1/catalog/hr", {"label": "HR", "submodules": [{"id": "pay", "label": "Pay"}]}).ok
    assert saved["actions"] == saved["submodules"][0]["actions"] == EVERYTHING
    assert world.operator.get("/v1/catalog/hr").ok == saved
    assert [module["id"] for module in world.operator.all("/v1/catalog", limit=1)] == ["hr", "reports", "sales"]


def test_deleting_a_module_changes_no_tenant(world, system):
    assert world.operator.delete("/v1/catalog/sales").status == 204
    assert world.operator.delete("/v1/catalog/sales").status == 404
    system.go_cold()
    assert world.allows("editor", "sales.invoices", "edit")


def test_a_repeated_submodule_and_the_reserved_id_are_refused(world):
    twice = {"label": "HR", "submodules": [{"id": "pay", "label": "Pay"}] * 2}
    assert world.operator.put("/v1/catalog/hr", twice)["field"] == "submodules"
    assert world.operator.put("/v1/catalog/route", {"label": "Route"})["field"] == "module"
