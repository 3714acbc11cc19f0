"""An operator's writes when another operator, or billing, got there first."""

import pytest
from playwright.sync_api import expect

from tests.server.console.tenancy import Tenancy
from tests.server.console.windows import KEPT, button, confirm, dialog, go, refused, row, shows, tick
from tests.support.world import World, draft

RESOURCES = ["tasks", "sales", "settings"]


@pytest.fixture
def world(site):
    return World(site)


def edit_defaults(windows, world, plan):
    page = windows.console(world.operator, f"/platform/plans/{plan}")
    page.get_by_label("Defaults of the role").select_option("editor")
    return page


def save_draft(page):
    button(page, "Save draft").click()
    expect(button(page, "Publish")).to_be_visible()


def test_editing_a_subscriptions_reason_does_not_undo_a_suspension(inspect, windows, tenant):
    tenant.subscribe("ACTIVE", paid_until="2099-01-01T00:00:00Z")
    page = windows.console(tenant.operator, "/platform/tenants")
    button(page, f"Subscription: {tenant.tenant}").click()
    page.get_by_label("Reason").fill("Called them")
    suspended = tenant.subscribe("SUSPENDED", paid_until="2020-01-01T10:20:30Z")

    refused(page, "Save", "Last change by service")
    shows(page, "Subscription", "Active", "Suspended", KEPT)
    inspect(page)
    confirm(page)

    after = tenant.operator.get("").ok["subscription"]
    assert (after["status"], after["reason"], after["paid_until"]) == (
        "SUSPENDED",
        "Called them",
        suspended["paid_until"],
    )


def test_renaming_a_tenant_changes_nothing_else_and_says_when_it_is_gone(windows, tenant):
    page = windows.console(tenant.operator, "/platform/tenants")
    button(page, f"Edit: {tenant.tenant}").click()
    page.get_by_label("Name").fill("Renamed")
    tenant.operator.patch("", {"writes_enabled": False, "plan": "basic"}).ok

    refused(page, "Save")
    shows(page, "Allow runs that write", "Yes", "No", KEPT)
    confirm(page)
    assert tenant.operator.get("").ok.items() >= {"name": "Renamed", "writes_enabled": False, "plan": "basic"}.items()

    button(page, "Edit: Renamed").click()
    dialog(page).get_by_label("Name").fill("Too late")
    tenant.operator.delete("").ok
    refused(page, "Save", "It was deleted", "Tenant deleted")


def test_two_operators_edits_of_one_draft_merge_box_by_box(inspect, windows, world):
    world.operator.put("/v1/plans/shared/draft", draft(RESOURCES)).ok
    page, other = edit_defaults(windows, world, "shared"), edit_defaults(windows, world, "shared")
    tick(page, "Delete", "tasks").check()
    tick(page, "In the plan", "reports").check()
    page.get_by_label("Plan name").fill("Shared")
    tick(other, "Edit", "tasks").uncheck()
    tick(other, "In the plan", "settings").uncheck()
    other.get_by_label("Defaults of the role").select_option("reader")
    button(other, "Remove role").click()
    save_draft(other)

    button(page, "Save draft").click()
    shows(
        page,
        "editor \N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK} tasks",
        "View, Create, Edit",
        "View, Create",
        "View, Create, Delete",
    )
    shows(page, "settings", "In the plan", "—", KEPT)
    inspect(page)
    save_draft(page)

    saved = world.operator.get("/v1/plans/shared/draft").ok
    assert (saved["label"], saved["entitlements"]) == ("Shared", ["tasks", "sales", "reports"])
    assert saved["defaults"].keys() == {"admin", "editor"}
    assert saved["defaults"]["editor"]["tasks"] == ["view", "create", "delete"]


def test_a_draft_begun_from_an_older_version_does_not_undo_a_newer_one(windows, world):
    world.publish("overtaken", draft(RESOURCES))
    page = edit_defaults(windows, world, "overtaken")
    tick(page, "Delete", "tasks").check()
    world.publish("overtaken", draft(["tasks"]))

    button(page, "Save draft").click()
    shows(page, "Latest version", "1", "2", KEPT)
    save_draft(page)

    saved = world.operator.get("/v1/plans/overtaken/draft").ok
    assert (saved["entitlements"], saved["defaults"]["editor"]) == (
        ["tasks"],
        {"tasks": ["view", "create", "edit", "delete"]},
    )


def test_only_the_draft_that_was_seen_is_published_or_deleted(windows, world):
    path = "/v1/plans/reviewed"
    world.operator.put(f"{path}/draft", draft(["tasks"])).ok
    page = windows.console(world.operator, "/platform/plans/reviewed")
    button(page, "Publish").click()
    world.operator.put(f"{path}/draft", draft(["tasks"]) | {"entitlements": ["tasks", "sales"]}).ok

    refused(page, "Publish")
    shows(page, "sales", "—", "In the plan")
    confirm(page, "Cancel")
    expect(tick(page, "In the plan", "sales")).to_be_checked()
    button(page, "Delete draft").click()
    assert world.operator.post(f"{path}/publish-template", {}).ok["version"] == 1
    refused(page, "Delete draft", "The draft was published or deleted", "Version published")

    go(page, "/platform/plans/reviewed?tab=history")
    expect(row(page, "Version 1")).to_contain_text("operator")
    go(page, "/platform/plans")
    button(page, "Add plan").click()
    page.get_by_label("Id", exact=True).fill("reviewed")
    page.get_by_label("Name").fill("Again")
    refused(page, "Save", "A plan has that id already")
    assert world.operator.get(path).ok["has_draft"] is False


def test_a_modules_actions_and_submodules_merge_one_by_one(windows, world):
    def save(actions, *names):
        submodules = [{"id": name, "label": name.title(), "actions": ["view"]} for name in names]
        world.operator.put("/v1/catalog/depot", {"label": "Depot", "actions": actions, "submodules": submodules}).ok

    save(["view", "edit"], "bays", "docks")
    page = windows.console(world.operator, "/platform/catalog")
    button(page, "Edit: Depot").click()
    dialog(page).get_by_label("Actions").first.fill("view edit seal")
    dialog(page).get_by_label("Name").nth(1).fill("Loading bays")
    save(["view"], "bays", "yards")

    refused(page, "Save")
    shows(page, "Actions", "View, Edit", "View", "View, seal")
    confirm(page)

    saved = world.operator.get("/v1/catalog/depot").ok
    assert (saved["actions"], [sub["label"] for sub in saved["submodules"]]) == (
        ["view", "seal"],
        ["Loading bays", "Yards"],
    )
    expect(row(page, "depot")).to_contain_text("Yards")
    button(page, "Delete: Depot").click()
    save(["view"])
    refused(page, "Delete", "Nothing was done")
    confirm(page, "Delete")
    assert world.operator.get("/v1/catalog/depot").status == 404


def test_an_apply_stops_at_a_tenant_that_moved_since_the_preview_and_a_manual_one_is_audited(windows, site, world):
    world.publish("moving", draft(RESOURCES))
    tenant = Tenancy(site, "moving", "moving")
    world.publish("moving", draft([*RESOURCES, "reports"]))
    page = windows.console(world.operator, "/platform/plans/moving?tab=impact")
    row(page, "moving").get_by_role("checkbox").check()
    button(page, "Apply to chosen").click()
    tenant.apply(world.publish("moving", draft(["tasks"])), plan="moving").ok

    refused(page, "Apply", "These have changed since: moving")
    confirm(page, "Cancel")
    page.get_by_label("Strategy").select_option("manual")
    button(page, "Apply to chosen").click()
    button(page, "Apply").click()

    expect(dialog(page)).to_contain_text("Left for a manual change")
    assert tenant.operator.get("").ok["version"] == 3
    go(page, "/tenants/moving/audit")
    expect(row(page, "operator left the plan moving")).to_contain_text("for a manual change version 2")
