"""Plans as code."""

import pytest

from gatehouse.server import settings
from gatehouse.tools.cli import plan_file
from tests.support.world import BASIC, PRO, draft
from tests.tools.migration.sources import EXAMPLES


@pytest.fixture
def file(gatehouse, tmp_path):
    gatehouse("plan", "pull", "basic", "-o", tmp_path / "basic.yaml").ok
    return tmp_path / "basic.yaml"


@pytest.fixture
def edited(file):
    text = file.read_text().replace("sales.invoices: [view, create, edit]\n", "sales.invoices: [view, delete]\n")
    file.write_text(text.replace("sales: [view]", "sales: []"))
    return file


def test_a_pulled_plan_differs_in_nothing_and_publishes_nothing(gatehouse, file, system):
    before = system.items()
    assert file.read_text() == gatehouse("plan", "pull", "basic").ok.out
    assert "is the same as version 1" in gatehouse("plan", "diff", file, "--fail-on", "change").ok.out
    assert gatehouse("plan", "publish", file, "--json").ok.json["published"] is False
    assert system.items() == before


def test_a_diff_shows_who_gains_and_loses_and_saves_nothing(gatehouse, edited, world):
    world.add_tenant("kept")
    world.override("editor", {"sales.invoices": ["view"]}, "kept")
    before = world.system.items()
    rows = gatehouse("plan", "diff", edited).ok.rows
    assert ["acme", "editor", "sales.invoices", "delete", "create,", "edit"] in rows
    assert not any(row[:2] == ["kept", "editor"] for row in rows)
    ran = gatehouse("plan", "diff", edited, "--markdown", "--strategy", "reset", "--fail-on", "loss")
    assert ran.code == 1 and "| `kept` | `editor` | `sales.invoices` | `delete` |  |" in ran.out
    assert world.system.items() == before


def test_a_diff_names_who_would_be_over_a_lower_limit(gatehouse, file):
    file.write_text(file.read_text() + "limits: {seats: {max: 3}}\n")
    ran = gatehouse("plan", "diff", file, "--fail-on", "loss")
    assert ran.code == 1 and ["acme", "seats", "3", "4"] in ran.rows


def test_a_tenant_that_continues_on_the_next_page_is_counted_once(gatehouse, edited, monkeypatch):
    monkeypatch.setattr(settings, "PAGE_BYTES", 1)
    [tenant] = gatehouse("plan", "diff", edited, "--json").ok.json["tenants"]
    assert [change["role"] for change in tenant["changes"]] == ["editor", "reader"]
    assert sum(request.url.path.endswith("impact") for request in gatehouse.requests) > 1


def test_publishing_changes_no_tenant_until_it_is_applied_and_an_older_version_goes_back(gatehouse, edited, world):
    apply = ("plan", "apply", "basic", "--tenant", "acme")
    assert "Published version 2" in gatehouse("plan", "publish", edited).ok.out
    assert ["acme", "applied", "-"] in gatehouse("plan", "apply", "basic", "--all", "--dry-run").ok.rows
    assert not world.allows("editor", "sales.invoices", "delete")
    gatehouse(*apply).ok
    assert world.allows("editor", "sales.invoices", "delete")
    gatehouse(*apply, "--version", 1).ok
    assert not world.allows("editor", "sales.invoices", "delete")


def test_applying_to_all_waits_for_the_rollout(gatehouse, edited, world, clock, monkeypatch):
    gatehouse("plan", "publish", edited).ok
    monkeypatch.setattr(clock, "sleep", lambda seconds: seconds and world.system.drain())
    rollout = gatehouse("plan", "apply", "basic", "--all", "--json").ok.json
    assert (rollout["status"], rollout["counts"]["applied"]) == ("completed", 1)


def test_applying_needs_a_choice_of_tenants_and_exits_1_if_one_is_not_moved(gatehouse):
    assert gatehouse("plan", "apply", "basic").code == 2
    assert gatehouse("plan", "apply", "basic", "-t", "acme", "-t", "nobody").code == 1
    assert gatehouse("plan", "apply", "pro", "-t", "acme").code == 1


def test_a_tenant_changed_during_a_rollout_is_explained(gatehouse, world, clock, monkeypatch):
    def overtake(seconds):
        if seconds:
            clock.advance(seconds=seconds)
            world.override("editor", {"sales": []})
            world.system.drain()

    monkeypatch.setattr(clock, "sleep", overtake)
    ran = gatehouse("plan", "apply", "basic", "--all", "--strategy", "reset")
    assert ran.code == 1 and ["acme", "failed", "changed_since"] in ran.rows
    assert "after the rollout began" in ran.err


def save_theirs(world):
    world.operator.put("/v1/plans/basic/draft", draft(PRO)).ok


def plan_state(world):
    plan = world.operator.get("/v1/plans/basic").ok
    return plan["latest_version"], plan["has_draft"] and world.operator.get("/v1/plans/basic/draft").ok["entitlements"]


def test_someones_draft_is_overwritten_only_when_asked(gatehouse, edited, world):
    save_theirs(world)
    ran = gatehouse("plan", "publish", edited)
    assert "operator saved a draft at" in ran.err and "--replace-draft" in ran.err
    assert plan_state(world) == (1, PRO)
    gatehouse("plan", "publish", edited, "--replace-draft").ok


@pytest.mark.parametrize("method", ["PUT", "POST"])
@pytest.mark.parametrize("replacing", [False, True])
def test_a_draft_saved_in_between_is_shown_and_neither_lost_nor_published(gatehouse, edited, world, method, replacing):
    text = edited.read_text()
    if replacing:
        world.operator.put("/v1/plans/basic/draft", draft(["sales"])).ok
    gatehouse.before(method, lambda: save_theirs(world))
    ran = gatehouse("plan", "publish", edited, "--replace-draft", "--json")
    assert (ran.code, ran.json["error"]) == (3, "version_conflict")
    assert "operator saved a draft at" in ran.err and "added reports" in ran.err
    assert (plan_state(world), edited.read_text()) == ((1, PRO), text)


def test_a_version_published_in_between_is_shown_and_not_published_over(gatehouse, edited, world):
    gatehouse.before("PUT", lambda: world.publish("basic", draft(BASIC, reader={})))
    ran = gatehouse("plan", "publish", edited)
    assert ran.code == 3 and "operator published version 2 at" in ran.err and "reader loses view on sales" in ran.err
    assert plan_state(world) == (2, False)


@pytest.mark.parametrize("method", ["PUT", "POST"])
def test_a_publish_knows_its_own_attempt_that_was_answered_with_a_503(gatehouse, edited, world, method):
    gatehouse.lose_reply(method)
    assert gatehouse("plan", "publish", edited, "--json").ok.json["version"] == 2
    assert plan_state(world) == (2, False)


def test_a_publish_that_is_sent_again_leaves_the_draft_that_was_saved_in_the_pause(gatehouse, edited, world):
    gatehouse.lose_reply("POST", then=lambda: save_theirs(world))
    assert gatehouse("plan", "publish", edited, "--json").ok.json["version"] == 2
    assert plan_state(world) == (2, PRO)


def test_a_file_pulled_from_an_older_version_is_refused_if_it_says_which(gatehouse, edited, world):
    world.publish("basic", draft(["sales"]))
    ran = gatehouse("plan", "publish", edited, "--expect-version", 1)
    assert ran.code == 3 and "at version 2, not 1" in ran.err and "removed sales.invoices" in ran.err
    assert plan_state(world) == (2, False)
    again = ("plan", "publish", edited, "--expect-version", 2, "--json")
    assert [gatehouse(*again).ok.json["published"] for _ in range(2)] == [True, False]


def test_a_deleted_plan_comes_back_with_its_next_version(gatehouse, file, world):
    world.operator.delete("/v1/plans/pro").ok
    file.write_text(file.read_text().replace("plan: basic", "plan: pro"))
    assert gatehouse("plan", "publish", file, "--expect-version", 0, "--json").ok.json["version"] == 2


def test_a_change_in_the_catalog_alone_can_be_published(gatehouse, file, world):
    world.operator.put("/v1/catalog/sales", {"label": "Selling", "submodules": [{"id": "invoices", "label": "I"}]}).ok
    assert gatehouse("plan", "publish", file, "--json").ok.json["version"] == 2


def test_the_example_is_a_new_plan_that_can_be_published(gatehouse, world):
    example = EXAMPLES / "plans/starter.yaml"
    assert "Plan starter is new" in gatehouse("plan", "diff", example).ok.out
    gatehouse("plan", "publish", example).ok
    editor = world.operator.get("/v1/plans/starter/versions/1").ok["defaults"]["editor"]
    assert editor == {"sales": ["view"], "sales.invoices": ["view", "create", "edit"]}


def test_names_that_look_like_numbers_or_booleans_stay_names(tmp_path):
    (tmp_path / "p.yaml").write_text("plan: 010\nentitlements: [no]\ndefaults: {1: {no: [on]}}", encoding="utf-16")
    read = plan_file.read(tmp_path / "p.yaml")
    assert (read.plan, read.defaults) == ("010", {"1": {"no": ["on"]}})


def test_a_bad_file_is_refused_with_its_cause_and_nothing_is_saved(gatehouse, file, system):
    good, before = file.read_text(), system.items()
    for text, message in {
        "": "must have `plan`",
        "plan: [": "basic.yaml:1:",
        good + "label: Again\n": "`label` is given twice",
        good.replace("entitlements", "entitlement"): "entitlement: is not a known field",
        good.replace("sales: [view]", "sales:"): "defaults.reader.sales: must be a list",
        good.replace("sales: [view]", "sales: [fly]"): "has no action `fly`",
        "plan: !!python/name:os.getcwd": "could not determine a constructor",
    }.items():
        file.write_text(text)
        ran = gatehouse("plan", "publish", file)
        assert ran.code == 2 and message in ran.err, ran
    assert "cannot be read" in gatehouse("plan", "diff", file.with_name("missing.yaml")).err
    assert system.items() == before
