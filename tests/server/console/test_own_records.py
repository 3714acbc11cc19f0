"""Grants on own records, and the mark of a scoped resource: shown, edited, and kept by a save of something else."""

from playwright.sync_api import expect

from tests.server.console.windows import button, confirm, dialog, go, row, tick
from tests.support.world import World, draft


def test_the_matrix_never_widens_a_grant_on_own_records(inspect, windows, tenant):
    tenant.override("editor", {"tasks": ["view", "edit:own"]})
    page = windows.console(tenant.admin, "permissions/editor?q=tasks")
    expect(row(page, "tasks").locator(".own")).to_have_text(["Own"])

    tick(page, "Edit", "tasks").uncheck()
    page.get_by_role("checkbox", name="All actions,").check()
    page.get_by_label("Limit to own records").check()
    tick(page, "Own records only, Delete", "tasks").check()
    inspect(page)
    button(page, "Save changes").click()

    expect(page.locator("#toasts")).to_contain_text("Permissions saved.")
    saved = set(tenant.overrides("editor")["tasks"])
    assert {"create", "edit:own", "delete:own"} <= saved
    assert saved.isdisjoint({"edit", "delete"})
    tick(page, "Own records only, Edit", "tasks").uncheck()
    button(page, "Save changes").click()
    expect(page.locator("#toasts .toast")).to_have_count(2)
    go(page, f"/tenants/{tenant.tenant}/audit")
    expect(page.locator("tbody tr").first).to_contain_text("tasks: +Edit")


def test_a_draft_and_a_module_keep_own_and_scoped_through_other_changes(windows, site):
    world = World(site)
    world.operator.put("/v1/catalog/issues", {"label": "Issues"}).ok
    world.publish("owning", draft(["issues"], editor={"issues": ["view", "edit:own"]}))
    world.add_tenant("owning", "owning", "owning-admin")
    page = windows.console(world.operator, "/platform/catalog")
    button(page, "Edit: Issues").click()
    dialog(page).get_by_label("Only in scopes").check()
    confirm(page)
    expect(row(page, "Issues")).to_contain_text("Only in scopes")
    button(page, "Edit: Issues").click()
    dialog(page).get_by_label("Name").fill("Tickets")
    confirm(page)
    assert world.operator.get("/v1/catalog/issues").ok["scoped"]

    go(page, "/platform/plans/owning")
    page.get_by_label("Defaults of the role").select_option("editor")
    page.get_by_label("Limit to own records").check()
    tick(page, "Delete", "issues").check()
    tick(page, "Own records only, Delete", "issues").check()
    button(page, "Save draft").click()

    expect(button(page, "Publish")).to_be_visible()
    saved = world.operator.get("/v1/plans/owning/draft").ok["defaults"]["editor"]["issues"]
    assert set(saved) == {"view", "edit:own", "delete:own"}
    for tab in ("impact", "compare"):
        go(page, f"/platform/plans/owning?tab={tab}")
        expect(page.get_by_role("main")).to_contain_text("+ Delete (own)")
