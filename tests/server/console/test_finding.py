"""Finding people, reviewing their access, and filling a matrix."""

from playwright.sync_api import expect

from tests.server.console.windows import DESKTOP, button, confirm, dialog, go, pick, row, saved_rows, tick


def test_a_search_lives_in_the_address_and_leads_to_a_members_page_and_a_safe_export(windows, tenant):
    for user, name in {"a/1": "José Núñez", "b": '=HYPERLINK("x");@A1'}.items():
        tenant.admin.put("members/-", {"roles": ["reader"], "name": name}, user=user).ok
    page = windows.console(tenant.admin, "members")
    page.get_by_label("Search").fill("NUNEZ")
    expect(page.locator("tbody strong")).to_have_text(["José Núñez"])
    page.get_by_role("combobox", name="Role").select_option("editor")
    expect(page.get_by_text("No member matches")).to_be_visible()
    page.go_back()
    expect(page.get_by_label("Search")).to_have_value("NUNEZ")

    page.get_by_role("link", name="José Núñez").click()
    button(page, "Edit").click()
    dialog(page).get_by_label("editor", exact=True).check()
    page.get_by_text("Let roles expire").click()
    page.get_by_label("editor until").fill("2099-01-01T00:00")
    for _ in range(3):
        page.keyboard.press("Escape")
    confirm(page)
    expect(row(page, "sales.invoices")).to_contain_text("ViewCreateEditGenerate")
    expect(row(page, "The admin changed José Núñez")).to_contain_text("+editor")
    assert tenant.member("a/1").ok["roles_until"] == {"editor": "2099-01-01T00:00:00.000Z"}

    go(page, f"/tenants/{tenant.tenant}/review")
    page.get_by_role("combobox", name="Action").select_option("edit")
    pick(page, "Resource", "invoi", "Invoices")
    expect(page.locator("tbody strong")).to_have_text(["José Núñez", "The admin", "The colleague", "The editor"])
    titles, *lines = saved_rows(page, "Export who has what")
    members = {line[0]: dict(zip(titles, line, strict=True)) for line in lines}
    assert members["a/1"]["sales.invoices"] == "view create edit generate"
    assert members["b"]["Name"] == "'=HYPERLINK(\"x\");'@A1"
    go(page, f"/tenants/{tenant.tenant}/audit?entity=member&entity_id=a%2F1")
    assert [line[1] for line in saved_rows(page, "Export")[1:]] == [
        "The admin changed José Núñez",
        "The admin added José Núñez",
    ]


def test_a_matrix_fills_by_module_row_and_column_moves_by_keyboard_and_is_duplicated(windows, tenant):
    page = windows.console(tenant.admin, "permissions/reader")
    page.get_by_role("combobox", name="Role").press("ArrowUp")
    expect(button(page, "Open")).to_be_visible()
    assert page.url.endswith("/reader")

    page.set_viewport_size(DESKTOP | {"height": 400})
    tick(page, "View", "reports.revenue").scroll_into_view_if_needed()
    expect(page.get_by_label("Whole column, View")).to_be_in_viewport()
    page.set_viewport_size(DESKTOP)
    page.get_by_label("Whole module, Inventory").check()
    page.get_by_label("All actions, Pending tasks").check()
    page.get_by_label("Search").fill("SÁLES")
    page.get_by_label("Whole column, Create").check()
    tick(page, "View", "sales").focus()
    for key in ("ArrowDown", "ArrowRight", "ArrowRight", "Space"):
        page.keyboard.press(key)
    expect(page.locator("table :is(input, button):enabled:not([tabindex='-1'])")).to_have_count(1)
    button(page, "Save changes").click()
    confirm(page)
    toast = page.locator(".toast").bounding_box()
    assert toast["x"] + toast["width"] < button(page, "Explain access").bounding_box()["x"]

    sizes = {resource: len(actions) for resource, actions in tenant.overrides("reader").items()}
    whole = dict.fromkeys(["inventory", "inventory.products", "tasks"], 6)
    assert sizes == whole | {"sales": 2, "sales.invoices": 3, "sales.customers": 2, "sales.quotes": 2}
    page.get_by_role("combobox", name="Show").select_option("overrides")
    page.reload()
    expect(page.get_by_label("Search")).to_have_value("SÁLES")
    expect(page.get_by_role("combobox", name="Show")).to_have_value("overrides")
    page.get_by_role("link", name="Compare roles").click()
    expect(page.locator("th").nth(1)).to_have_text("reader")
    go(page, f"/tenants/{tenant.tenant}/roles")
    button(page, "Duplicate: reader").click()
    page.get_by_label("Id", exact=True).fill("twin")
    confirm(page, "Duplicate")
    assert tenant.overrides("twin") == tenant.overrides("reader")
    go(page, f"/tenants/{tenant.tenant}/review?tab=roles&roles=reader,twin&only=different")
    expect(page.get_by_text("No resources to show")).to_be_visible()
