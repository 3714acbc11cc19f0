"""What an operator does in the console."""

import re

from playwright.sync_api import expect

from tests.server.console.tenancy import Tenancy
from tests.server.console.windows import button, confirm, dialog, go, refused, row
from tests.support.world import BASIC, World, draft

# A page of 50 rows has about 1,200. All 2,000 rows at once would have some 45,000.
MOST_ELEMENTS = 2_500


def test_publish_then_impact_then_apply_to_one_and_to_all_then_roll_back(windows, site):
    World(site).publish("starter", draft(BASIC))
    first, second = Tenancy(site, "first", "starter"), Tenancy(site, "second", "starter")
    first.override("editor", {"sales": ["view"]})
    page = windows.console(first.operator, "/platform/plans/starter")

    page.get_by_label("Defaults of the role").select_option("editor")
    page.get_by_label("In the plan: Revenue").check()
    expect(page.get_by_label("In the plan: Reports")).to_be_checked()
    page.get_by_label("View: Revenue").check()
    page.get_by_label("Create: Invoices").uncheck()
    button(page, "Save draft").click()
    button(page, "Publish").click()
    button(dialog(page), "Publish").click()

    expect(page.locator(".figures dd")).to_have_text(["2", "1", "1"])
    expect(page.locator(".lines > li")).to_have_text(
        [
            "Invoices sales.invoices · 2 tenants · 4 memberseditor\N{MINUS SIGN} Create2 tenants",
            "Revenue reports.revenue · 2 tenantseditor+ View2 tenants",
        ]
    )
    page.get_by_label("Strategy").select_option("reset")
    button(page, "Details: first").click()
    expect(dialog(page)).to_contain_text("Sales saleseditor+ Create, Edit")
    button(page, "Close").click()
    page.get_by_label("Strategy").select_option("merge")
    assert not first.allows(first.editor.subject, "reports.revenue", "view")

    row(page, "first").get_by_role("checkbox").check()
    button(page, "Apply to chosen").click()
    expect(dialog(page)).to_contain_text("Apply version 2 of starter to 1 tenant?")
    expect(dialog(page)).to_contain_text("This takes access away from 2 members in 1 tenant")
    button(page, "Apply").click()
    expect(dialog(page)).to_contain_text("Finished1 of 1")
    assert first.allows(first.editor.subject, "reports.revenue", "view")
    assert not second.allows(second.editor.subject, "reports.revenue", "view")
    assert first.overrides("editor") == {"sales": ["view"]}

    button(page, "Close").click()
    button(page, "Apply to all").click()
    button(page, "Apply").click()
    expect(page.get_by_role("progressbar", name="Tenants done")).to_have_attribute("value", "2")
    expect(dialog(page).locator("dd")).to_have_text(["1", "1", "0", "0"])
    assert second.allows(second.editor.subject, "reports.revenue", "view")

    go(page, "/platform/plans/starter?tab=compare")
    expect(page.locator("tbody tr").first).to_have_text("Invoices sales.invoicesRole editor\N{MINUS SIGN} Create")
    go(page, "/platform/plans/starter?tab=impact&version=1")
    button(page, "Apply to all").click()
    expect(page.get_by_label("New tenants still get version 2")).to_be_checked()
    button(page, "Apply").click()
    expect(dialog(page)).to_contain_text("Finished")
    third = Tenancy(site, "third", "starter")
    assert third.allows(third.editor.subject, "sales.invoices", "create")

    go(page, "/platform/plans")
    expect(row(page, "starter")).to_contain_text("3 1 with overrides")
    row(page, "starter").get_by_role("link", name="3", exact=True).click()
    expect(page.locator("tbody td:nth-child(2) small")).to_have_text(
        ["Version 1 (same as the latest)", "Version 1 (same as the latest)", "Version 3"]
    )
    go(page, "/platform/plans/starter?tab=impact&version=1")
    button(page, "Apply to all").click()
    expect(dialog(page)).to_contain_text("Apply version 1")
    expect(dialog(page)).not_to_contain_text("New tenants still get")


def test_a_plan_is_copied_given_a_limit_and_set_beside_the_original(inspect, windows, site):
    page = windows.console(site.client("operator"), "/platform/plans")
    button(page, "Copy: Pro").click()
    page.get_by_label("Id", exact=True).fill("basic")
    page.get_by_label("Name").fill("Pro plus")
    refused(page, "Save", "A plan has that id already")
    page.get_by_label("Id", exact=True).fill("pro-plus")
    confirm(page)

    button(page, "Change: Limits").click()
    button(page, "Add limit").click()
    name = dialog(page).get_by_label("Limit", exact=True).last
    name.fill("API calls")
    dialog(page).get_by_label("At most").last.fill("900")
    button(page, "Done").click()
    assert name.evaluate("name => name.validationMessage").startswith("Try “api_calls”. Use only letters")
    name.fill("api_calls")
    confirm(page, "Done")
    button(page, "Save draft").click()
    expect(button(page, "Publish")).to_be_visible()

    go(page, "/platform/plans?tab=compare&first=pro&second=pro-plus&third=-&fourth=-&role=editor")
    inspect(page)
    page.get_by_label("Show").select_option("different")
    expect(page.locator("th")).to_have_text(["What", "Pro · version 1", "Pro plus · draft"])
    expect(page.locator("td")).to_have_text(["api_calls", "No limit", "900"])


def test_a_tenant_that_continues_on_the_next_impact_page_stays_one_row(windows, site):
    whole = site.client("operator").get("/v1/plans/pro/impact", q="acme", consequences="true").ok
    [acme] = whole["items"]

    def in_two_pages(route):
        later = "cursor=" in route.request.url
        part = acme | {"changes": acme["changes"][2:] if later else acme["changes"][:2]}
        part["consequences"] = None if later else acme["consequences"]
        route.fulfill(json=whole | {"items": [part], "next_cursor": None if later else "more"})

    page = windows.console(site.client("operator"), "/platform/plans")
    page.route(re.compile("/v1/.*/impact"), in_two_pages)
    go(page, "/platform/plans/pro?tab=impact")

    button(page, "Load more").click()

    expect(page.locator("tbody tr")).to_contain_text([re.compile(r"1 resource, 4 members.*\+ 1 resource")])
    expect(page.locator("tbody tr")).to_have_count(1)


def test_from_a_new_module_to_a_tenant_that_has_it(windows, site):
    page = windows.console(site.client("operator"), "/platform/catalog")
    button(page, "Add module").click()
    button(page, "Add submodule").click()
    for label, values in {
        "Id": ("fleet", "vans"),
        "Name": ("Fleet", "Vans"),
        "Actions": ("view", "view drive"),
    }.items():
        for index, value in enumerate(values):
            dialog(page).get_by_label(label, exact=True).nth(index).fill(value)
    button(page, "Save").click()
    expect(row(page, "fleet")).to_contain_text("Vans")

    go(page, "/platform/plans")
    button(page, "Add plan").click()
    page.get_by_label("Id", exact=True).fill("haulage")
    page.get_by_label("Name").fill("Haulage")
    button(page, "Save").click()
    page.get_by_label("In the plan: Vans").check()
    page.get_by_label("drive: Vans").check()
    button(page, "Save draft").click()
    button(page, "Publish").click()
    button(dialog(page), "Publish").click()
    expect(page.get_by_text("No tenant is on this plan")).to_be_visible()

    go(page, "/platform/tenants")
    button(page, "Add tenant").click()
    page.get_by_label("First admin").select_option("id")
    for label, value in {"Id": "movers", "Name": "Movers", "User id": "driver"}.items():
        page.get_by_label(label, exact=True).fill(value)
    dialog(page).get_by_label("Plan").select_option("haulage")
    button(page, "Save").click()
    expect(row(page, "Movers")).to_contain_text("Haulage")
    assert site.client("driver", "movers").get("me").ok["permissions"] == {"fleet.vans": ["drive"]}


def test_the_matrix_stays_small_with_two_thousand_resources(windows, site):
    world = World(site)
    modules = world.operator.all("/v1/catalog")
    known = [name for m in modules for name in (m["id"], *(f"{m['id']}.{sub['id']}" for sub in m["submodules"]))]
    submodules = [{"id": f"r{number}", "label": f"Report {number}"} for number in range(1_999 - len(known))]
    world.operator.put("/v1/catalog/vast", {"label": "Vast", "submodules": submodules}).ok
    resources = [*known, "vast", *(f"vast.{sub['id']}" for sub in submodules)]
    try:
        world.publish("vast", draft([], reader={name: ["view"] for name in resources}) | {"entitlements": resources})
    finally:
        world.operator.delete("/v1/catalog/vast").ok
    tenant = Tenancy(site, "vast", "vast")
    page = windows.console(tenant.admin, "permissions/reader")

    assert page.locator("main *").count() < MOST_ELEMENTS
    page.get_by_label("Edit: Pending tasks").check()
    button(page, "Next").click()
    expect(page.locator(".pager")).to_contain_text("51\N{EN DASH}100 of 2,000")
    page.get_by_label("Search").fill("report 1900")
    page.get_by_label("View: Report 1900").uncheck()
    button(page, "Save changes").click()

    expect(page.locator("#toasts")).to_contain_text("Permissions saved.")
    saved = {resource: set(actions) for resource, actions in tenant.overrides("reader").items()}
    assert saved == {"tasks": {"view", "edit"}, "vast.r1900": set()}
