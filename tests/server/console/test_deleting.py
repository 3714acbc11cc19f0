"""An operator deletes and undeletes a tenant, and erases a person."""

from playwright.sync_api import expect

from tests.server.console.windows import button, confirm, dialog, fact, go, refused, row


def test_a_tenant_is_kept_for_30_days_is_found_and_is_undeleted(windows, tenant, inspect):
    name = tenant.tenant
    page = windows.console(tenant.operator, f"/platform/tenants/{name}")
    button(page, "Delete").click()
    expect(dialog(page).get_by_label("Days to keep it")).to_have_value("30")
    inspect(page)
    tenant.operator.patch("", {"workspace": "eu"}).ok
    refused(page, "Delete", "eu")
    confirm(page, "Delete")
    expect(page.get_by_role("main")).to_contain_text(f"deleted the tenant {name}, with a waiting period")
    inspect(page)
    assert tenant.operator.get("").ok["kept_until"] and tenant.admin.get("me").status == 404

    go(page, f"/tenants/{name}/members")
    expect(page.get_by_role("alert")).to_contain_text("This tenant is deleted")
    for sought in (name, tenant.reader.subject):
        go(page, f"/platform/search?q={sought}")
        expect(row(page, name)).to_contain_text("Deleted")
    go(page, f"/platform/tenants?q={name}")
    expect(row(page, name)).to_contain_text("kept until")
    page.get_by_label("Show").select_option("Deleted tenants")
    expect(row(page, name)).to_contain_text("kept until")
    inspect(page)
    button(page, f"Undelete: {name}").click()
    confirm(page, "Undelete")
    expect(row(page, name)).to_have_count(0)
    assert tenant.admin.get("me").status == 200


def test_deleting_for_good_asks_for_the_id(windows, tenant):
    page = windows.console(tenant.operator, f"/platform/tenants/{tenant.tenant}")
    button(page, "Delete").click()
    dialog(page).get_by_label("Delete for good").check()
    typed = dialog(page).get_by_label("to confirm")
    typed.fill("yes")
    button(dialog(page), "Delete").click()
    expect(dialog(page)).to_contain_text("not the tenant's id")
    typed.fill(tenant.tenant)
    confirm(page, "Delete")
    expect(page.get_by_role("heading", name="Tenants", exact=True)).to_be_visible()
    assert tenant.operator.post("undelete").status == 404


def test_a_person_is_erased_from_the_search_once_they_have_left(windows, tenant, inspect):
    user = tenant.reader.subject
    page = windows.console(tenant.operator, f"/platform/search?q={user}")
    button(page, "Erase a person").click()
    button(dialog(page), "Erase").click()
    expect(dialog(page)).to_contain_text(f"is a member of `{tenant.tenant}`")
    inspect(page)
    tenant.reader.post("leave").ok
    button(dialog(page), "Erase").click()
    expect(fact(page, "Audit entries")).to_have_text("2")
    expect(dialog(page)).to_contain_text("point-in-time recovery")
    inspect(page)
    assert "The reader" not in str(tenant.audit())


def test_erasing_an_address_leads_to_the_id(windows, tenant, inspect):
    user, address = tenant.reader.subject, f"{tenant.tenant}@example.test"
    tenant.admin.patch("members/-", {"email": address}, user=user).ok
    tenant.reader.post("leave").ok
    page = windows.console(tenant.operator, f"/platform/search?q={address}")
    button(page, "Erase a person").click()
    button(dialog(page), "Erase").click()
    expect(fact(page, tenant.tenant)).to_have_text(user)
    inspect(page)
