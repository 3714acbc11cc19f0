"""Invitations that replace or cannot be accepted, a member's email, and leaving."""

import re

from playwright.sync_api import expect

from tests.server.console.tenancy import Tenancy
from tests.server.console.windows import button, confirm, dialog, fact, row
from tests.support.world import World, draft


def test_inviting_again_replaces_the_link_and_says_what_is_in_its_way(inspect, windows, site):
    World(site).publish("full", draft(["tasks"]) | {"limits": {"seats": {"max": 4}}})
    tenant = Tenancy(site, "full", "full")
    tenant.operator.patch("", {"name": "Full Ltd"}).ok
    first = tenant.admin.post("invitations", {"roles": ["admin"], "email": "nora@example.com"}).ok
    tenant.admin.put("roles/temp", {}).ok
    tenant.admin.post("invitations", {"roles": ["temp"], "name": "Olga"}).ok
    tenant.admin.delete("roles/temp").ok
    page = windows.console(tenant.admin, "members")
    expect(row(page, "Olga")).to_contain_text("Void")
    inspect(page)

    button(page, "Invite").click()
    dialog(page).get_by_label("Email").fill("nora@example.com")
    dialog(page).get_by_label("reader").check()
    button(page, "Make the link").click()

    expect(dialog(page).locator(".notice")).to_contain_text(re.compile("cannot be accepted yet.*seat"))
    assert tenant.admin.get(f"invitations/{first['id']}").status == 404

    for _ in range(3):
        page.keyboard.press("Escape")
    guest = windows.blank(site.client("nora"))
    guest.goto(page.get_by_role("textbox", name="Link").input_value())
    expect(guest.get_by_role("main")).to_contain_text("You would join Full Ltd")
    expect(fact(guest, "Invited by")).to_have_text("The admin")
    expect(fact(guest, "Roles")).to_have_text("reader")


def test_an_email_is_edited_and_found_and_its_member_leaves(windows, tenant):
    page = windows.console(tenant.admin, "members")
    button(page, "Edit: The reader").click()
    dialog(page).get_by_label("Email").fill("rita@example.com")
    confirm(page)
    page.get_by_label("Search").fill("rita@")
    expect(page.locator("tbody tr")).to_have_text([re.compile("^The reader rita@example.com")])

    page = windows.console(tenant.reader, "menu")
    tenant.hold()
    page.reload()
    button(page, "Leave this tenant").click()
    button(page, "Leave").click()

    expect(page.locator("h1")).to_have_text("You are not in any tenant yet")
    assert tenant.member(tenant.reader.subject).status == 404
