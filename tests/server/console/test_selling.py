"""From an empty stack to a paying tenant: the checklist, invitations, limits and add-ons."""

from playwright.sync_api import expect

from tests.server.console.tenancy import Tenancy
from tests.server.console.windows import Windows, button, confirm, dialog, go, pick, row
from tests.support.stack import Stack
from tests.support.world import World, draft


def fill_in(page, **values):
    for label, value in values.items():
        dialog(page).get_by_label(label.replace("_", " "), exact=True).last.fill(value)


def test_the_checklist_ends_in_an_invited_admin_who_can_do_something(inspect, browser, host, tmp_path):
    with Stack(tmp_path, "--empty") as site:
        windows = Windows(browser, site, host)
        page = windows.console(site.client("operator"), "/platform")
        inspect(page)
        button(page, "Add module").click()
        fill_in(page, Id="notes", Name="Notes", Actions="View, Edit")
        button(page, "Save").click()
        expect(dialog(page)).to_contain_text("“View” would be a new action beside “view”")
        fill_in(page, Actions="view, edit")
        confirm(page)
        button(page, "Add plan").click()
        fill_in(page, Id="free", Name="Free")
        confirm(page)
        button(page, "Publish").click()
        expect(dialog(page)).to_contain_text("The first admin's menu would be empty")
        button(page, "Give admin the whole catalog").click()
        expect(dialog(page)).to_contain_text("now has everything")
        confirm(page, "Publish")
        page.get_by_role("link", name="Tenants").click()
        button(page, "Add the first tenant").click()
        fill_in(page, Id="tiny", Name="Tiny")
        button(page, "Save").click()
        link = page.get_by_role("textbox", name="Link").input_value()

        stranger = windows.blank()
        stranger.goto(link)
        expect(stranger.get_by_role("main")).to_contain_text("Sign in to accept")
        button(stranger, "Sign in").click()
        stranger.locator(".persona").first.click()
        expect(stranger.locator("h1")).to_have_text("You have been invited")
        founder = windows.console(site.client("founder"), link.partition("#")[2])
        inspect(founder)
        button(founder, "Accept the invitation").click()
        expect(founder.locator(".modules")).to_have_text("NotesViewEdit")
        go(founder, link.partition("#")[2])
        expect(founder.get_by_role("alert")).to_contain_text("was used or withdrawn")
        go(founder, "/tenants/tiny/members")
        button(founder, "Invite").click()
        fill_in(founder, Name="Nora")
        dialog(founder).get_by_label("admin").check()
        button(founder, "Make the link").click()
        button(founder, "Close").click()
        button(founder, "Withdraw: Nora").click()
        confirm(founder, "Withdraw")
        expect(founder.get_by_text("Open invitations")).to_be_hidden()
        go(founder, "/tenants/tiny/audit")
        expect(row(founder, "founder joined by invitation")).to_be_visible()
        windows.close()
    assert windows.faults == []


def test_limits_withheld_actions_and_add_ons_are_edited_kept_and_previewed(inspect, windows, site):
    world = World(site)
    billing = {"label": "Billing", "always_available": True}
    world.operator.put("/v1/catalog/billing", billing | {"submodules": [billing | {"id": "cards"}]}).ok
    terms = {"limits": {"exports": {"max": 9, "per": "day"}}, "withheld": {"tasks": ["delete"]}}
    world.publish("lean", draft(["tasks"]) | terms)
    tenant = Tenancy(site, "paying")
    tenant.editor.claim().ok
    page = windows.console(world.operator, "/platform/catalog")
    button(page, "Edit: Billing").click()
    fill_in(page, Name="Cards")
    confirm(page)
    saved = world.operator.get("/v1/catalog/billing").ok
    assert [entry["always_available"] for entry in (saved, *saved["submodules"])] == [True, True]

    go(page, "/platform/plans/lean")
    button(page, "Change: Limits").click()
    button(page, "Add limit").click()
    fill_in(page, Limit="Seats", At_most="2")
    button(page, "Done").click()
    expect(dialog(page)).to_contain_text("“Seats” would be a new limit beside “seats”")
    fill_in(page, Limit="seats")
    confirm(page, "Done")
    button(page, "Change: Withheld actions").click()
    button(page, "Withhold an action").click()
    added = dialog(page).locator(".toolbar").last
    pick(added, "Resource", "pend", "Pending tasks")
    added.get_by_role("combobox", name="Action").select_option("generate")
    inspect(page)
    confirm(page, "Done")
    button(page, "Save draft").click()
    button(page, "Publish").click()
    confirm(page, "Publish")
    version = world.operator.get("/v1/plans/lean/versions/2").ok
    assert version["limits"] == terms["limits"] | {"seats": {"max": 2, "per": None}}
    assert version["withheld"] == {"tasks": ["delete", "generate"]}

    go(page, "/platform/tenants/paying")
    button(page, "Edit: Plan").click()
    dialog(page).get_by_role("combobox").select_option("lean")
    for text in ("from 4 members in 1 tenant", "No limit → 2Over it, with 4", "42 (Invoices)"):
        expect(dialog(page)).to_contain_text(text)
    inspect(page)
    confirm(page)
    expect(page.locator(".usage").first).to_have_text("SeatsOver the limit4 of 2")
    button(page, "Add an add-on").click()
    button(page, "Add limit").click()
    fill_in(page, Id="extra", Limit="seat", More="3")
    expect(dialog(page)).to_contain_text("sets no limit “seat”")
    fill_in(page, Limit="seats")
    expect(dialog(page)).not_to_contain_text("sets no limit")
    page.get_by_text("More resources", exact=True).click()
    page.get_by_label("Included: Revenue").check()
    page.get_by_label("View: Revenue").check()
    inspect(page)
    confirm(page)
    expect(page.locator(".usage").first).to_have_text("Seats4 of 5")
    expect(row(page, "added the add-on")).to_contain_text("operator added the add-on extra")
    assert tenant.allows(tenant.admin.subject, "reports.revenue", "view")
    page.get_by_role("link", name="Open as operator").click()
    expect(page.locator(".inside")).to_contain_text("You are inside paying as an operator")


def test_anchored_and_listed_are_kept_and_set_and_a_drafts_warnings_are_shown(inspect, windows, site):
    def saved():
        button(page, "Save draft").click()
        expect(page.get_by_text("The draft is saved")).to_be_visible()
        stored = world.operator.get("/v1/plans/deal/draft").ok
        return stored["listed"], [terms.get("anchored", False) for terms in stored["limits"].values()]

    world = World(site)
    world.publish(
        "deal", draft(["tasks"]) | {"listed": False, "limits": {"calls": {"max": 9, "per": "month", "anchored": True}}}
    )
    page = windows.console(world.operator, "/platform/plans/deal")
    page.get_by_label("Plan name").fill("A deal")
    assert saved() == (False, [True])
    page.get_by_label("Offered to tenants on other plans").check()
    button(page, "Change: Limits").click()
    dialog(page).get_by_label("Counted").select_option(label="a month")
    button(page, "Add limit").click()
    fill_in(page, Limit="seat", At_most="2")
    dialog(page).get_by_label("Counted").last.select_option(label="a month, from the billing day")
    confirm(page, "Done")
    assert saved() == (True, [False, True])
    expect(page.get_by_text("The plan limits `seat`, but sets no limit on `seats`")).to_be_visible()
    inspect(page)
