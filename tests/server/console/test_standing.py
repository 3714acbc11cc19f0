"""The console in grace, in suspension and on hold."""

import pytest
from playwright.sync_api import expect

from tests.server.console.windows import button, confirm, conflict, dialog, go, refused, row, shows, tick

# Long enough for one more request to be made before the worker takes the run.
QUEUED_SECONDS = 3


@pytest.mark.parametrize("status", ["GRACE", "SUSPENDED"])
def test_a_lapsed_tenants_admin_takes_access_away_and_gives_none(inspect, windows, tenant, status):
    tenant.override("editor", {"sales": ["view"]})
    tenant.admin.put("roles/spare", {"admin": True}).ok
    tenant.service.put("connections/bank", {"status": "valid"}).ok
    tenant.subscribe(status)
    page = windows.console(tenant.admin, "members")
    expect(page.locator(".notice")).to_contain_text("You can still take access away")
    expect(button(page, "Add member")).to_be_disabled()

    button(page, "Remove: The colleague").click()
    confirm(page, "Remove")
    button(page, "Edit: The reader").click()
    expect(page.get_by_label("Name")).not_to_be_editable()
    dialog(page).get_by_label("editor", exact=True).check()
    button(page, "Save").click()
    expect(dialog(page).get_by_role("alert")).to_contain_text("this does more than take access away")
    inspect(page)
    dialog(page).get_by_label("editor", exact=True).uncheck()
    dialog(page).get_by_label("Active").uncheck()
    confirm(page)
    expect(row(page, "The reader")).to_contain_text("Deactivated")
    button(page, "Edit: The reader").click()
    expect(dialog(page).get_by_label("Active")).to_be_disabled()
    assert tenant.member(tenant.colleague.subject).status == 404

    go(page, f"/tenants/{tenant.tenant}/roles")
    button(page, "Edit: spare").click()
    page.get_by_label("Admin:").uncheck()
    confirm(page)
    assert tenant.admin.get("roles/spare").ok["admin"] is False

    go(page, f"/tenants/{tenant.tenant}/permissions/editor")
    expect(tick(page, "Edit", "sales")).to_be_disabled()
    expect(button(page, "Reset: Sales (sales)")).to_be_disabled()
    tick(page, "View", "sales").uncheck()
    button(page, "Save changes").click()
    expect(page.locator(".save-bar")).to_be_empty()
    assert tenant.overrides("editor") == {"sales": []}

    go(page, f"/tenants/{tenant.tenant}/runs")
    button(page, "Mark invalid: bank").click()
    expect(button(page, "Mark valid: bank")).to_be_disabled()


def test_an_admin_frees_a_lock_in_grace(windows, tenant):
    tenant.editor.claim("demo-1", resource="tasks").ok
    tenant.subscribe("GRACE")
    page = windows.console(tenant.admin, "locks")

    button(page, "Force release: demo-1").click()
    confirm(page, "Force release")

    assert tenant.lock()["state"] == "free"


def test_a_conflict_shows_without_a_name_where_the_trail_cannot_be_read(windows, tenant):
    tenant.subscribe("SUSPENDED")
    page = windows.console(tenant.admin, "members")
    button(page, "Remove: The editor").click()
    tenant.operator.patch(f"members/{tenant.editor.subject}", {"active": False}).ok

    refused(page, "Remove")

    shows(page, "Active", "Yes", "No")
    expect(conflict(page)).not_to_contain_text("Last change by")


def test_suspending_for_abuse_is_steered_to_a_hold_that_outlasts_a_renewal(inspect, windows, tenant):
    operator = windows.console(tenant.operator, "/platform/tenants")
    button(operator, f"Subscription: {tenant.tenant}").click()
    dialog(operator).get_by_label("Status").select_option("SUSPENDED")
    operator.get_by_label("Reason").fill("Spam")
    inspect(operator)
    button(operator, "Place a hold instead").click()
    expect(dialog(operator)).to_contain_text("No payment ends a hold")
    confirm(operator, "Place hold")
    lift = button(operator, f"Lift hold: {tenant.tenant}")
    expect(operator.locator("tr", has=lift)).to_contain_text("On holdSpam · Subscription: Active")
    inspect(operator)
    tenant.subscribe("ACTIVE", paid_until="2099-01-01T00:00:00Z")

    member, admin = windows.console(tenant.editor, "menu"), windows.console(tenant.admin, "members")
    expect(member.locator("h1")).to_have_text("This tenant is on hold")
    expect(member.get_by_role("main")).not_to_contain_text("Spam")
    expect(admin.locator(".notice")).to_contain_text("Spam")
    inspect(member)
    button(admin, "Explain: The editor").click()
    admin.get_by_label("Resource or route").fill("tasks")
    admin.keyboard.press("Enter")
    expect(admin.locator(".remedies")).to_have_text("Have an operator lift the hold.")
    for page in (member, admin):
        expect(page.locator("body")).not_to_contain_text("renew", ignore_case=True)

    tenant.operator.put("hold", {"reason": "Fraud"}).ok
    lift.click()
    refused(operator, "Lift hold")
    shows(operator, "Hold", "Spam", "Fraud")
    assert not tenant.allows(tenant.editor.subject, "tasks", "view")
    confirm(operator, "Lift hold")
    button(member, "Check again").click()
    expect(member.locator("h1")).to_have_text("My menu")


def test_editing_a_held_tenants_subscription_does_not_suspend_it(windows, tenant):
    tenant.hold()
    page = windows.console(tenant.operator, "/platform/tenants")
    button(page, f"Subscription: {tenant.tenant}").click()
    page.get_by_label("Reason").fill("Paid by cheque")

    confirm(page)

    expect(page.locator("#toasts")).to_have_text("Subscription saved: Active. The hold stays.")


def test_a_member_whose_run_was_blocked_by_suspension_sees_it_its_notification_and_the_list(windows, tenant):
    tenant.override("editor", {"settings": ["view", "edit"]})
    tenant.editor.post("runs", {"type": "access.backup", "delay_seconds": QUEUED_SECONDS}).ok
    tenant.subscribe("SUSPENDED")
    page = windows.console(tenant.editor, "menu")

    page.get_by_role("link", name="Runs").click()
    expect(button(page, "Start a run")).to_be_disabled()
    page.get_by_role("link", name="access.backup").click()
    expect(page.locator(".notice.warning")).to_contain_text("The tenant was suspended or read-only")
    expect(button(page, "Retry")).to_be_disabled()
    page.get_by_role("link", name="Notifications").click()
    expect(row(page, "access.backup")).to_contain_text("was blocked, and did nothing")
