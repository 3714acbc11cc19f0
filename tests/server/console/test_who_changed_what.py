"""Finding out who took something away, and changing many people's access at once."""

import re

from playwright.sync_api import expect

from tests.server.console.windows import button, confirm, dialog, go, pick, row, tick
from tests.support.projects import placed


def test_a_loss_is_told_on_saving_in_the_audit_in_a_history_and_by_explain(inspect, windows, tenant):
    home = f"/tenants/{tenant.tenant}"
    page = windows.console(tenant.admin, "permissions/editor")
    tick(page, "View", "sales.invoices").uncheck()
    expect(page.locator(".save-bar")).to_contain_text("2 people lose View on Invoices.")
    button(page, "Save changes").click()
    expect(page.locator(".save-bar")).to_be_empty()
    page.get_by_label("Whole column, Delete").check()
    button(page, "Save changes").click()
    expect(dialog(page)).to_contain_text("2 people gain Delete on 10 resources.")
    confirm(page, "Cancel")
    assert tenant.overrides("editor").keys() == {"sales.invoices"}
    button(page, "Discard").click()

    go(page, f"{home}/audit")
    saved = row(page, "changed the permissions of editor")
    expect(saved.locator(".effects")).to_have_text("sales.invoices: \N{MINUS SIGN}View")
    pick(page, "Resource", "quo", "Quotes")
    expect(row(page, "added The editor")).to_contain_text("sales.quotes: +View")
    expect(saved).to_have_count(0)
    go(page, f"{home}/members/-?user={tenant.editor.subject}")
    expect(saved.locator("del")).to_have_text("\N{MINUS SIGN}View")

    button(page, "Explain access").click()
    pick(dialog(page), "Resource or route", "invoi", "Invoices")
    button(dialog(page), "Explain").click()
    sentence = r"The admin took this away on \w+ \d+, \d{4}, .*, by changing the role editor\."
    expect(page.locator(".taken-away")).to_contain_text(re.compile(sentence))
    expect(page.locator(".remedies li", has_text="Assign")).to_contain_text(["reader", "admin"])
    inspect(page)
    button(page, "See the change").click()
    expect(dialog(page).last.locator("ins, del")).to_have_text(["\N{MINUS SIGN}View"])


def test_explain_knows_what_is_outside_the_plan_and_who_is_not_there(windows, tenant):
    tenant.admin.delete(f"members/{tenant.colleague.subject}").ok
    page = windows.console(tenant.admin, "menu")
    button(page, "Explain access").click()

    def ask(label, text, answer):
        dialog(page).get_by_role("combobox", name=label, exact=True).fill(text)
        page.keyboard.press("Enter")
        expect(page.locator(".answer")).to_contain_text(answer)

    ask("Resource or route", "Annual budget", "There is no resource “Annual budget”")
    ask("Resource or route", "Forecast", "Move to the plan enterprise")
    ask("Member", "The colleague", "by removing the member")
    ask("Member", "The raeder", "Nobody has the name or the id “The raeder”")
    button(page, "The editor").click()
    expect(page.locator(".answer")).to_contain_text("Denied")


def test_many_members_are_changed_at_once_and_each_failure_is_named(inspect, windows, tenant):
    for user, name in {"a": "Zoe", "b": "Álvaro", "c": "bea"}.items():
        tenant.admin.put(f"members/{user}", {"roles": ["reader"], "name": name}).ok
    page = windows.console(tenant.admin, "members")
    expect(page.locator("tbody strong")).to_contain_text(["Álvaro", "bea", "The admin", "The reader", "Zoe"])
    page.get_by_label("Select all that are shown").check()
    tenant.admin.patch("members/a", {"email": "zoe@example.test"}).ok

    button(page, "Change").click()
    dialog(page).get_by_role("combobox", name="Role").select_option("editor")
    button(page, "Apply").click()
    expect(dialog(page)).to_contain_text("Changed: 4. Needed no change: 2. Failed: 1.")
    expect(dialog(page).get_by_role("listitem")).to_have_text(["Zoe"])
    inspect(page)
    confirm(page, "Close")
    expect(page.locator(".save-bar")).to_contain_text("1 selected")
    assert [tenant.member(user).ok["roles"] for user in "ab"] == [["reader"], ["reader", "editor"]]

    page.get_by_label("Search").fill("the adm")
    expect(page.locator("tbody tr")).to_have_count(1)
    page.get_by_label("Select: The admin").check()
    inspect(page)
    button(page, "Remove").click()
    button(dialog(page), "Remove").click()
    expect(dialog(page)).to_contain_text(re.compile("Removed: 1. Failed: 1.*without an active admin.*The admin"))
    assert tenant.member("a").status == 404


def test_deleting_a_role_gives_its_holders_another_and_stops_at_a_key(windows, tenant):
    key = tenant.admin.post("keys", {"kind": "service", "name": "Job", "roles": ["editor"]}).ok
    tenant.admin.put("groups/team", {"roles": ["editor"]}).ok
    page = windows.console(tenant.admin, "roles")
    button(page, "Delete: editor").click()
    expect(dialog(page)).to_contain_text("2 members, 1 group, and 1 API key have this role.")
    dialog(page).get_by_role("combobox").select_option("admin")
    expect(dialog(page)).to_contain_text("They will all become admins")
    dialog(page).get_by_role("combobox").select_option("reader")
    expect(dialog(page)).to_contain_text("2 people lose")
    button(dialog(page), "Delete").click()
    expect(dialog(page).get_by_role("alert")).to_contain_text("because 1 API key has it")
    assert tenant.member(tenant.editor.subject).ok["roles"] == ["reader"]

    tenant.admin.delete(f"keys/{key['id']}").ok
    confirm(page, "Delete")
    assert tenant.admin.get("roles/editor").status == 404


def test_a_scopes_admin_sees_its_service_keys_and_frees_only_its_locks(windows, tenant):
    tenant.admin.put("scopes/team:a", {"parent": "tenant", "private": False}).ok
    tenant.admin.put(f"scopes/team:a/members/{tenant.reader.subject}", {"roles": ["admin"]}).ok
    tenant.admin.post("keys", {"kind": "service", "name": "Nightly", "scopes": {"team:a": ["editor"]}}).ok
    placed(tenant, tenant.editor.subject, "team:a").claim("inside").ok
    tenant.editor.claim("outside").ok
    page = windows.console(tenant.reader, "scopes/-?scope=team:a")
    expect(row(page, "Nightly")).to_contain_text("editorThis scope")

    go(page, f"/tenants/{tenant.tenant}/locks")
    expect(page.locator("tbody tr")).to_have_count(2)
    page.get_by_role("button", name="Force release").click()
    confirm(page, "Force release")
    expect(page.locator("tbody tr")).to_have_text([re.compile("^outside")])


def test_too_many_members_for_an_order_by_name_are_listed_by_id(windows, tenant):
    page = windows.console(tenant.admin, "menu")
    refusal = {"status": 400, "code": "invalid_request", "field": "order", "detail": "Too many."}
    page.route(re.compile("order=name"), lambda route: route.fulfill(status=400, json=refusal))
    go(page, f"/tenants/{tenant.tenant}/members")
    expect(page.locator("tbody tr")).to_have_count(4)
    expect(page.locator(".heading")).to_contain_text("in the order of their ids")
