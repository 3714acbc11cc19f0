"""The platform as one file."""

import re

import pytest
import yaml

from gatehouse.api import bounds
from tests.support.world import BASIC, draft

TYPE = {"resource": "sales", "action": "edit", "executor": {"function": "gatehouse-executor-x"}}

TYPED = """\
catalog:
  010:
    label: no
    always_available: yes
    submodules: [{id: 1, label: 1.50, always_available: false}]
plans:
  on:
    entitlements: [010, 010.1]
    defaults: {true: {010: [edit, view]}}
    limits: {seats: {max: 5}, 7: {max: null, per: day}}
    withheld: {010.1: [delete], 010: []}
operation_types:
  2.0: {resource: 010, action: edit, executor: {builtin: access.backup}, system_allowed: True, consumes: {7: 2}}
  far: {resource: 010, action: view, executor: {external: true}, timeout_seconds: 90}
"""


class File:
    """The stack as it was pulled, to be edited."""

    def __init__(self, gatehouse, path):
        self.gatehouse, self.path = gatehouse, path
        gatehouse("config", "pull", path).ok
        self.contents = yaml.safe_load(path.read_text())
        self.catalog, self.plans, self.types = self.contents.values()

    def __call__(self, verb, *options):
        self.path.write_text(yaml.safe_dump(self.contents, sort_keys=False))
        self.gatehouse.requests.clear()
        return self.gatehouse("config", verb, self.path, *options)

    @property
    def writes(self):
        return [f"{sent.method} {sent.url.path}" for sent in self.gatehouse.requests if sent.method != "GET"]


@pytest.fixture
def file(gatehouse, world, tmp_path):
    world.operator.put("/v1/operation-types/export", TYPE).ok
    return File(gatehouse, tmp_path / "gatehouse.yaml")


def changes(ran):
    return [(change["action"], change["id"]) for change in ran.json["changes"]]


def test_a_pulled_file_differs_in_nothing_and_pushes_nothing(gatehouse, file, world):
    world.operator.put("/v1/plans/unfinished/draft", draft(BASIC)).ok
    world.operator.put("/v1/plans/pro/draft", draft(BASIC)).ok
    assert file.path.read_text() == gatehouse("config", "pull").ok.out
    assert "is the same" in gatehouse("config", "diff", file.path, "--prune", "--fail-on", "change").ok.out
    file.plans["basic"]["defaults"]["editor"]["sales"].reverse()
    del file.plans["basic"]["label"], file.catalog["sales"]["actions"]
    assert "Nothing was changed" in file("push", "--prune").ok.out
    assert file.writes == []


def test_names_stay_names_and_numbers_and_flags_are_read_where_the_route_wants_them(gatehouse, world, tmp_path):
    path, plan = tmp_path / "typed.yaml", tmp_path / "plan.yaml"
    path.write_text(TYPED, encoding="utf-16")
    gatehouse("config", "push", path).ok
    module, version = (world.operator.get(f"/v1/{at}").ok for at in ("catalog/010", "plans/on/versions/1"))
    assert (module["label"], module["always_available"], module["submodules"][0]["label"]) == ("no", True, "1.50")
    assert (version["limits"]["seats"]["max"], version["withheld"]) == (5, {"010.1": ["delete"]})
    assert world.operator.get("/v1/operation-types/2.0").ok["consumes"] == {"7": 2}
    assert world.operator.get("/v1/operation-types/far").ok["timeout_seconds"] == 90
    assert changes(gatehouse("config", "diff", path, "--json")) == []
    gatehouse("config", "pull", path).ok
    assert changes(gatehouse("config", "diff", path, "--json")) == []
    gatehouse("plan", "pull", "on", "-o", plan).ok
    gatehouse("plan", "diff", plan, "--fail-on", "change").ok
    plan.write_text(plan.read_text().replace("max: 5", "max: 6"))
    assert ["limits.seats.max", "5", "6"] in gatehouse("plan", "diff", plan).ok.rows
    assert gatehouse("plan", "publish", plan, "--json").ok.json["version"] == 2


def test_only_what_differs_is_shown_and_sent_and_no_tenant_moves(file, world):
    file.catalog["reports"]["label"] = "Informes"
    file.plans["basic"]["defaults"]["editor"]["sales"] = ["view", "create", "delete"]
    ran = file("diff", "--fail-on", "change")
    assert (ran.code, file.writes, file("diff").code) == (1, [], 0)
    assert ran.rows[3:] == [
        ["update", "catalog.reports", "label", "Reports", "Informes"],
        ["update", "plans.basic", "defaults.editor.sales", "edit", "delete"],
        ["republish", "plans.pro", "-", "-", "-"],
    ]
    assert "Updated plans.basic: version 2." in file("push").ok.out
    steps = [f"PUT /v1/plans/{name}/draft POST /v1/plans/{name}/publish-template" for name in ("basic", "pro")]
    assert " ".join(file.writes) == " ".join(["PUT /v1/catalog/reports", *steps])
    assert world.operator.get("plan").ok["version"] == 1
    assert changes(file("diff", "--json")) == []


def test_the_order_of_submodules_is_a_difference(file):
    file.catalog["sales"]["submodules"].reverse()
    assert changes(file("push", "--json")) == [("update", "sales")]


def test_a_catalog_that_has_moved_on_is_no_difference_from_its_own_pull(gatehouse, file, world):
    world.operator.delete("/v1/catalog/reports").ok
    world.operator.put("/v1/catalog/sales", file.catalog["sales"] | {"label": "Ventas"}).ok
    pulled = File(gatehouse, file.path)
    assert "plans.pro names something" in pulled("diff", "--fail-on", "change").ok.err
    assert changes(pulled("push", "--json").ok) == [("republish", "basic")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("plans:", "plan:", ":6: plan: is not a known field"),
        ("  010:", "  a b:", ":2: catalog.a b: must be 1 to 64"),
        ("yes", "maybe", ":4: catalog.010.always_available: must be true or false"),
        ("{id: 1,", "{id: 1, label: a}, {id: 1,", ":5: catalog.010.submodules: two of them"),
        ("max: 5", "max: five", ":10: plans.on.limits.seats.max: must be a whole number"),
        ("max: 5", "max: 0", ":10: plans.on.limits.seats: must be at least 1"),
        ("[010, 010.1]", "\n      - 010\n      - 010.2", ":10: plans.on.entitlements: the catalog has no resource"),
        ("[edit, view]", "[eddit]", ":9: plans.on.defaults.true.010: has no action `eddit`"),
        ("{builtin: access.backup}", "{}", ":13: operation_types.2.0.executor: give exactly one"),
        ("builtin: access.backup", "function: mine", ":13: operation_types.2.0.executor: the name must start with"),
        ("    label: no", "    label: no\n    label: si", ":4: `label` is given twice"),
        ("    label: no", "\tlabel: no", ":3: found character"),
        ("    label: no", "    label:\xa0no", ":4: mapping values are not allowed here. Line 3 has a no-break space"),
        ("external: true", "builtin: members.sync", ":14: operation_types.far.timeout_seconds: is only for"),
        (TYPED, "", " must have `catalog`"),
    ],
)
def test_a_flaw_anywhere_is_named_with_its_line_and_nothing_is_written(gatehouse, system, tmp_path, old, new, message):
    path, before = tmp_path / "flawed.yaml", system.items()
    path.write_text(TYPED.replace(old, new), encoding="utf-8")
    ran = gatehouse("config", "push", path)
    assert ran.code == 2 and f"{path}{message}" in ran.err, ran
    assert system.items() == before


def test_every_entry_that_a_change_to_the_catalog_would_break_is_listed(file):
    file.catalog["sales"]["actions"] = ["view"]
    ran = file("push", "--json")
    places = [flaw["message"].partition(":")[0] for flaw in ran.json["flaws"]]
    assert places == [
        "plans.basic.defaults.admin.sales",
        "plans.pro.defaults.admin.sales",
        "operation_types.export.resource.sales",
    ]
    assert (ran.code, file.writes) == (2, [])


def test_a_full_catalog_can_be_rearranged_but_not_exceeded(file, monkeypatch):
    monkeypatch.setattr(bounds, "MAX_RESOURCES", 4)
    file.catalog["reports"]["submodules"] = [{"id": "daily", "label": "Daily"}]
    assert "would hold 5 resources" in file("push").err and file.writes == []
    del file.contents["plans"], file.catalog["sales"]["submodules"][1]
    file("push").ok


def test_someones_draft_stops_the_whole_push_unless_it_may_be_replaced(file, world):
    world.operator.put("/v1/plans/pro/draft", draft(BASIC)).ok
    file.catalog["reports"]["label"] = "Informes"
    ran = file("push")
    assert (ran.code, file.writes) == (2, []) and "operator saved a draft" in ran.err
    assert changes(file("push", "--replace-draft", "--json").ok) == [("update", "reports"), ("republish", "pro")]


def test_nothing_is_deleted_unasked_nor_in_a_section_that_the_file_lacks(file, world):
    del file.catalog["reports"], file.plans["pro"], file.contents["operation_types"]
    assert "plans.pro, catalog.reports" in file("push").ok.err and file.writes == []
    assert [file("diff", "--fail-on", "change", *more).code for more in ([], ["--prune"])] == [0, 1]
    world.operator.put("/v1/plans/pro/draft", draft(BASIC)).ok
    assert (file("push", "--prune").code, file.writes) == (2, [])
    file("push", "--prune", "--replace-draft").ok
    assert file.writes == ["DELETE /v1/plans/pro", "DELETE /v1/catalog/reports"]


def test_pruning_what_is_in_use_stops_before_any_write(file):
    file.types.clear()
    reports = file.catalog.pop("reports")
    assert "no resource `reports`" in file("push", "--prune").err and file.writes == []
    file.catalog["reports"] = reports
    del file.plans["basic"]
    assert (file("push", "--prune", "--json").json["error"], file.writes) == ("plan_in_use", [])


@pytest.mark.parametrize("method", ["PUT", "DELETE"])
def test_a_change_made_during_the_push_is_left_alone(gatehouse, file, world, method):
    file.types["export"]["executor"] = {"builtin": "access.backup"}
    if method == "DELETE":
        file.types.clear()
    gatehouse.before(method, lambda: world.operator.put("/v1/operation-types/export", TYPE | {"action": "view"}).ok)
    ran = file("push", "--prune")
    assert ran.code == 3 and "operation_types.export has changed since it was read: operator" in ran.err
    assert world.operator.get("/v1/operation-types/export").ok["action"] == "view"


@pytest.mark.parametrize("method", ["PUT", "POST", "DELETE"])
def test_a_lost_reply_is_recognised_as_the_pushs_own_work(gatehouse, file, world, method):
    file.catalog["reports"]["label"] = "Informes"
    file.types.clear()
    gatehouse.lose_reply(method)
    file("push", "--prune").ok
    assert changes(file("diff", "--prune", "--json")) == []
    assert world.operator.get("/v1/plans/pro").ok["latest_version"] == 2


SLIPS = """\
plans:
  deal:
    entitlements: [sales]
    defaults: {admn: {sales: [view]}}
    listed: false
    limits:
      seat: {max: 3}
      exports: {max: 9, per: month, anchored: true}
      projects:
        max:
operation_types:
  out: {resource: sales, action: view, executor: {external: true}, consumes: {export: 1}}
"""


def test_slips_are_warned_of_and_a_new_entry_shows_its_fields(gatehouse, world, tmp_path):
    path = tmp_path / "slips.yaml"
    path.write_text(SLIPS)
    shown = gatehouse("config", "diff", path).ok
    assert ["create", "plans.deal", "limits.seat.max", "-", "3"] in shown.rows
    assert ["create", "operation_types.out", "consumes.export", "-", "1"] in shown.rows
    fields = ["limits.seat", "limits.exports", "limits.projects.max", "defaults.admn"]
    for ran in (shown, gatehouse("config", "push", path).ok):
        assert re.findall(r"Warning: plans\.deal\.(\S+):", ran.err) == fields
    gatehouse("plan", "pull", "deal", "-o", path).ok
    assert re.findall(r"Warning: (\S+):", gatehouse("plan", "diff", path).ok.out) == fields
    assert re.findall(r"Warning: (\S+):", gatehouse("plan", "publish", path).ok.err) == fields


def test_listed_and_anchored_are_pulled_kept_and_pushed(gatehouse, world, tmp_path):
    world.publish(
        "pro", draft(BASIC) | {"listed": False, "limits": {"n": {"max": 1, "per": "month", "anchored": True}}}
    )
    file = File(gatehouse, tmp_path / "gatehouse.yaml")
    pro = file.plans["pro"]
    assert (pro.pop("listed"), pro["limits"]["n"].pop("anchored"), "listed" in file.plans["basic"]) == (
        False,
        True,
        False,
    )
    assert changes(file("diff", "--json")) == []
    pro["listed"], pro["limits"]["n"]["anchored"] = True, False
    assert [row[2] for row in file("diff").rows[3:]] == ["limits.n.anchored", "listed"]
    file("push").ok
    version = world.operator.get("/v1/plans/pro/versions/3").ok
    assert (version["listed"], version["limits"]) == (True, {"n": {"max": 1, "per": "month"}})
    assert changes(file("diff", "--json")) == []


def test_own_and_scoped_go_through_the_file_and_scoped_stays_if_left_out(file, gatehouse, world, tmp_path):
    assert "scoped" not in file.path.read_text()
    file.catalog["sales"]["scoped"] = file.catalog["sales"]["submodules"][0]["scoped"] = True
    file.plans["basic"]["defaults"]["reader"]["sales"] = ["view", "edit:own"]
    assert "edit:own" in file("diff").ok.out
    file("push").ok
    assert File(gatehouse, tmp_path / "again.yaml").contents == file.contents
    gatehouse("plan", "pull", "basic", "-o", plan := tmp_path / "basic.yaml").ok
    assert "edit:own" in plan.read_text() and gatehouse("plan", "diff", plan, "--fail-on", "change").ok
    del file.catalog["sales"]["scoped"], file.catalog["sales"]["submodules"][0]["scoped"]
    assert file("push").ok and file.writes == []
    file.catalog["sales"]["label"] = "Selling"
    assert file("push").ok and world.operator.get("/v1/catalog/sales").ok["scoped"]
    file.catalog["sales"]["scoped"] = False
    assert file("push").ok and not world.operator.get("/v1/catalog/sales").ok["scoped"]
