"""What members and admins do in the console."""

import re

from playwright.sync_api import expect

from tests.server.console.windows import (
    KEPT,
    button,
    conflict,
    dialog,
    expect_phase,
    go,
    pick,
    row,
    settle,
    shows,
    tick,
    unavailable,
)
from tests.support.stack import eventually


def test_an_admin_takes_a_task_and_its_editor_keeps_what_they_typed(windows, tenant):
    editor = windows.console(tenant.editor, "tasks")
    editor.get_by_role("link", name="Approve the March invoices").click()
    expect_phase(editor, "held")
    editor.get_by_label("Notes").fill("half a thought")
    admin = windows.console(tenant.admin, "tasks/demo-1")

    button(admin, "Force claim").click()
    admin.get_by_label("Reason (optional)").fill("Month end")
    admin.keyboard.press("Enter")
    expect_phase(admin, "held")
    editor.clock.fast_forward(10_000)

    expect(editor.locator(".banner")).to_contain_text("Lock lost The admin took it. Reason: “Month end”. Held by")
    expect(editor.get_by_label("Notes")).to_have_value("half a thought")
    expect(editor.get_by_label("Notes")).not_to_be_editable()
    button(editor, "Retry claim").click()
    expect(editor.locator(".toasts")).to_contain_text("The admin still holds the lock.")
    assert tenant.audit(action="lock.force_claimed")[0]["after"]["reason"] == "Month end"

    admin.get_by_role("link", name="Audit").click()
    eventually(lambda: tenant.lock()["state"] == "free")
    button(editor, "Retry claim").click()
    button(editor, "Save").click()
    expect(editor.locator("#toasts")).to_contain_text("Task saved.")


def test_the_list_of_locks_lets_an_admin_free_only_someone_elses(windows, tenant):
    tenant.editor.claim("theirs").ok
    tenant.admin.claim("mine").ok
    page = windows.console(tenant.admin, "locks")
    expect(row(page, "mine")).to_contain_text("The admin")

    page.get_by_role("button", name="Force release").click()
    button(dialog(page), "Force release").click()

    expect(page.locator("tbody tr")).to_have_text([re.compile("^mine")])


def test_a_saved_permission_shows_in_the_menu_and_a_reset_takes_it_back(windows, tenant):
    page = windows.console(tenant.admin, "permissions/admin")
    expect(row(page, "sales.quotes")).to_contain_text("Plan default")

    tick(page, "View", "sales.quotes").focus()
    page.keyboard.press("Space")
    expect(tick(page, "View", "sales.quotes")).to_be_focused()
    button(page, "Save changes").click()
    expect(page.locator("#toasts")).to_contain_text("Permissions saved.")
    page.get_by_role("link", name="My menu").click()
    expect(page.locator(".modules")).to_contain_text("Invoices")
    expect(page.locator(".modules")).not_to_contain_text("Quotes")

    page.go_back()
    expect(row(page, "sales.quotes")).to_contain_text("Tenant override")
    button(page, "Reset: Quotes (sales.quotes)").click()
    button(page, "Save changes").click()
    expect(page.locator(".save-bar")).to_be_empty()
    page.get_by_role("link", name="My menu").click()
    expect(page.locator(".modules")).to_contain_text("Quotes")
    assert tenant.overrides("admin") == {}


def test_a_conflict_shows_their_changes_and_keeps_mine_and_the_dormant_ones(windows, tenant):
    tenant.override("reader", {"reports.forecast": ["view"]})
    page = windows.console(tenant.admin, "permissions/reader")
    expect(row(page, "reports.forecast")).to_contain_text("Dormant")
    tick(page, "View", "tasks").uncheck()
    tenant.override("reader", {"reports.forecast": ["view"], "sales": ["edit"], "tasks": ["view", "delete"]})

    button(page, "Save changes").click()

    shows(page, "sales", "View (Plan default)", "Edit (Tenant override)", KEPT)
    shows(page, "tasks", "View (Plan default)", "View, Delete (Tenant override)", "Delete (Tenant override)")
    expect(tick(page, "View", "tasks")).not_to_be_checked()
    expect(tick(page, "Edit", "sales")).to_be_checked()
    button(page, "Save changes").click()
    expect(conflict(page)).to_have_count(0)
    assert tenant.overrides("reader") == {"reports.forecast": ["view"], "sales": ["edit"], "tasks": ["delete"]}


def test_unsaved_edits_survive_a_failed_save_and_a_stray_click(windows, tenant):
    page = windows.console(tenant.admin, "permissions/reader")
    tick(page, "Edit", "tasks").check()
    page.route("**/permissions", unavailable)

    button(page, "Save changes").click()
    expect(page.locator("#toasts")).to_contain_text("Storage is not answering.")
    page.get_by_role("link", name="Members").click()
    button(dialog(page), "Cancel").click()

    expect(tick(page, "Edit", "tasks")).to_be_checked()
    assert page.url.endswith("/permissions/reader")
    page.get_by_role("link", name="Members").click()
    button(page, "Discard and leave").click()
    expect(page.locator("h1")).to_have_text("Members")


def test_an_admin_manages_roles_and_members_and_finds_it_in_the_audit(windows, tenant):
    page = windows.console(tenant.admin, "roles")
    button(page, "Add role").click()
    page.get_by_label("Id", exact=True).fill("clerk")
    page.get_by_label("Inherits the plan role").select_option("reader")
    button(page, "Save").click()
    expect(row(page, "clerk")).to_contain_text("reader")

    go(page, f"/tenants/{tenant.tenant}/members")
    button(page, "Add member").click()
    page.get_by_label("User id").fill("auth0|4f2")
    dialog(page).get_by_label("clerk", exact=True).check()
    button(page, "Save").click()
    button(page, "Edit: auth0|4f2").click()
    assert tenant.allows("auth0|4f2", "tasks", "view")
    dialog(page).get_by_label("Active").uncheck()
    button(page, "Save").click()
    expect(row(page, "auth0|4f2")).to_contain_text("Deactivated")
    button(page, "Remove: The admin").click()
    button(dialog(page), "Remove").click()
    expect(dialog(page).get_by_role("alert")).to_contain_text("admin")

    go(page, f"/tenants/{tenant.tenant}/audit")
    page.get_by_role("combobox", name="Action").select_option("member.updated")
    pick(page, "Actor", "the adm", "The admin")
    expect(page.locator("tbody .named")).to_have_text(["The admin changed auth0|4f2 deactivated"])
    page.reload()
    expect(page.get_by_label("Actor")).to_have_value("The admin")
    expect(page.locator("tbody tr")).to_have_count(1)
    page.get_by_role("button", name="Changes").click()
    expect(dialog(page).locator("table").last.locator("td")).to_have_text(["active", "true", "false"])


def test_explain_access_shows_the_failing_check_and_the_remedy(windows, tenant):
    tenant.override("editor", {"sales.invoices": []})
    page = windows.console(tenant.editor, "menu")
    expect(page.get_by_role("link", name="Permissions")).to_have_count(0)

    button(page, "Explain access").click()
    page.get_by_label("Resource or route").fill("/sales/invoices")
    page.keyboard.press("Enter")

    expect(dialog(page)).to_contain_text("Denied")
    expect(page.locator(".chain li:has(.good) strong")).to_have_text(["Membership", "Subscription", "Plan"])
    expect(page.locator(".chain li:has(.bad)")).to_contain_text("Source: Tenant override")
    expect(page.locator(".remedies")).to_contain_text("Remove the override on the role editor")


def test_a_blocked_run_is_told_from_a_failed_one_and_succeeds_on_retry(windows, site):
    page = windows.console(site.client("demo-admin"), "runs")
    expect(row(page, "members.sync")).to_contain_text("Failed")
    page.get_by_label("Outcome").select_option("blocked")
    expect(page.locator("tbody tr:has(a) .badge")).to_have_text(["Blocked", "Blocked"])

    row(page, "Demo Admin").get_by_role("link").click()
    expect(page.locator(".notice")).to_contain_text("The provider connection was invalid")
    expect(page.locator(".chain small")).to_have_text(["Passed"] * 4 + ["Not passed"])
    button(page, "Retry").click()

    expect(page.locator(".heading .badge")).to_have_text("Succeeded")
    expect(page.locator("pre")).to_contain_text('"total": "39.80"')
    page.get_by_role("link", name="Notifications").click()
    expect(page.locator("tbody tr").first).to_contain_text("invoices.send succeeded.")


def test_a_run_is_refused_without_its_connection_and_can_be_cancelled_while_queued(windows, tenant):
    page = windows.console(tenant.editor, "runs")
    expect(page.get_by_text("No runs yet")).to_be_visible()
    button(page, "Start a run").click()
    page.get_by_label("Operation type").select_option("invoices.send")
    page.get_by_label("Delay in seconds").fill("900")

    button(page, "Start").click()
    expect(dialog(page).get_by_role("alert")).to_contain_text("connection")
    tenant.admin.put("connections/invoicing", {"status": "valid"}).ok
    button(page, "Start").click()
    button(page, "Cancel run").click()

    expect(page.locator(".notice")).to_contain_text("It was cancelled")


def test_grace_is_read_only_and_suspension_lasts_until_the_operator_renews(windows, tenant):
    tenant.subscribe("GRACE")
    page = windows.console(tenant.admin, "members")
    expect(page.locator(".notice")).to_contain_text("grace period")
    expect(button(page, "Add member")).to_be_disabled()

    tenant.subscribe("SUSPENDED", paid_until="2020-01-01T00:00:00Z")
    page.get_by_role("link", name="Audit").click()
    expect(page.locator("h1")).to_have_text("Subscription expired")
    offered = ["Notifications", "API keys", "Members", "Roles", "Permissions", "Runs"]
    expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(offered)

    operator = windows.console(tenant.operator, "/platform/tenants")
    button(operator, f"Subscription: {tenant.tenant}").click()
    dialog(operator).get_by_label("Status").select_option("ACTIVE")
    button(operator, "Save").click()
    expect(operator.locator("#toasts")).to_contain_text("Subscription saved: Active.")
    button(page, "Check again").click()
    expect(page.locator("h1")).to_have_text("Audit")


def test_a_list_says_when_it_failed_and_reads_past_an_empty_page(windows, tenant):
    page = windows.console(tenant.admin, "menu")
    members = re.compile(r"/v1/.*/members")
    page.route(members, unavailable)
    go(page, f"/tenants/{tenant.tenant}/members")
    expect(page.get_by_role("alert")).to_contain_text("Storage is not answering.")

    pages = iter([{"items": [], "next_cursor": "a"}, {"items": [{"id": "one", "roles": []}], "next_cursor": "b"}])
    last = {"items": [{"id": "two", "roles": []}], "next_cursor": None}
    page.route(members, lambda route: route.fulfill(json=next(pages, last)))
    button(page, "Try again").click()
    settle(page)
    button(page, "Load more").click()

    expect(page.locator("tbody strong")).to_have_text(["one", "two"])
    expect(button(page, "Load more")).to_have_count(0)
