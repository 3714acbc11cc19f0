"""Support staff read every screen and change nothing, and one box finds a tenant or a person."""

import re
from collections import deque
from urllib.parse import parse_qs

from playwright.sync_api import expect

from tests.server.console.windows import PHONE, button, confirm, dialog, go, row, settle, tick

# The demo has what a new tenant lacks.
DEMO = ["/tenants/acme/runs?outcome=blocked", "/tenants/acme/locks", "/platform/tenants/acme", "/platform/plans/pro"]
LINKS = "links => links.map(link => link.hash.slice(1))"
# The boxes that choose which things to compare, and the fields that narrow a list.
FIELDS_THAT_CHANGE = (
    "main :is(input, textarea):enabled:not([readonly], .choices.across *, "
    "[type=search], [role=combobox], .card > .toolbar [type=datetime-local])"
)


def screen_of(place):
    """The same for two members' pages, or for one list under two filters."""
    path, _, query = place.partition("?")
    parts = re.sub(r"^/tenants/[^/]+", "/tenant", path).split("/")
    return (*parts[1:3], len(parts) > 3, *parse_qs(query).get("tab", ()))


def refusals(page):
    """Fills with every request that would change something, and every one that the stack forbids."""
    found = []
    page.on("request", lambda sent: sent.method == "GET" or found.append(f"{sent.method} {sent.url}"))
    page.on("response", lambda reply: reply.status != 403 or found.append(f"403 {reply.url}"))
    return found


def press_each_button(page, pressed):
    """A form that would save something has Cancel beside its button. A dialog that only shows has Close."""
    buttons = page.get_by_role("main").get_by_role("button")
    for label in sorted(set(buttons.all_inner_texts()) - pressed):
        pressed.add(label)
        control = buttons.filter(has_text=re.compile(f"^{re.escape(label)}$")).first
        if control.is_enabled():
            control.click()
            # The button is busy until it has done its work, or until its form is closed.
            page.wait_for_selector("body:has(dialog), main:not(:has([aria-disabled]))")
        if dialog(page).count():
            assert not button(dialog(page), "Cancel").count(), (label, page.url)
            button(dialog(page), "Close").click()


def test_support_walks_every_screen_and_is_offered_nothing_that_changes(windows, site, tenant):
    admin = tenant.admin
    admin.put("groups/team", {"roles": ["reader"]}).ok
    admin.put(f"groups/team/members/{tenant.reader.subject}").ok
    admin.put("scopes/project:1", {"parent": "tenant", "private": False}).ok
    admin.put("scopes/project:1/groups/team", {"roles": ["editor"]}).ok
    admin.put("schedules/nightly", {"type": "access.backup", "cron": "0 3 1 1 *"}).ok
    admin.post("keys", {"kind": "scim", "name": "Directory", "roles": ["reader"]}).ok
    admin.post("invitations", {"roles": ["reader"]}).ok
    tenant.override("editor", {"sales": ["view"]})
    backup = tenant.ended(admin.post("runs", {"type": "access.backup"}).ok)
    page = windows.console(site.client("support", tenant.tenant), f"runs/{backup['id']}")
    expect(page.get_by_text("Support does not see a run's result.")).to_be_visible()
    expect(page.get_by_role("main")).not_to_contain_text(backup["result"]["backup"])
    refused = refusals(page)

    waiting = deque([f"/tenants/{tenant.tenant}/members", *DEMO, "/platform/search?q=demo-reader"])
    seen, labels = set(map(screen_of, waiting)), set()
    while waiting:
        go(page, place := waiting.popleft())
        expect(page.locator(".inside")).to_contain_text("Read-only.")
        expect(page.get_by_role("main")).not_to_contain_text(re.compile("could not be loaded|Nothing to show here"))
        expect(page.locator(FIELDS_THAT_CHANGE)).to_have_count(0)
        for link in page.locator("a[href^='#/']").evaluate_all(LINKS):
            if screen_of(link) not in seen:
                seen.add(screen_of(link))
                waiting.append(link)
        press_each_button(page, pressed := set())
        labels |= pressed
        assert refused == [], place

    assert labels >= {"Explain", "Explain access", "Changes", "Details", "Export", "Export who has what"}
    assert {screen[1] for screen in seen if screen[0] == "tenant" and screen[2]} >= {"members", "groups", "scopes"}
    assert {screen[3] for screen in seen if screen[1] == "plans" and screen[3:]} >= {"impact", "compare", "history"}


def test_support_who_is_a_member_too_changes_what_that_member_may(windows, site, tenant):
    tenant.admin.put("members/support", {"roles": ["reader"]}).ok
    tenant.editor.post("keys", {"kind": "personal", "name": "Theirs"}).ok
    support = site.client("support", tenant.tenant)
    support.post("keys", {"kind": "personal", "name": "Mine"}).ok
    page = windows.console(support, "keys")
    expect(page.locator(".inside")).to_contain_text("On this screen you are a member")
    expect(row(page, "Theirs").get_by_role("button")).to_have_count(0)
    button(page, "Revoke: Mine").click()
    confirm(page, "Revoke")

    go(page, f"/tenants/{tenant.tenant}/permissions/editor")
    expect(page.locator(".inside")).to_contain_text("Read-only.")
    expect(tick(page, "View", "sales")).to_be_disabled()

    tenant.admin.patch("members/support", {"roles": ["admin"]}).ok
    go(page, f"/tenants/{tenant.tenant}/members")
    button(page, "Remove: The reader").click()
    confirm(page, "Remove")
    assert tenant.member(tenant.reader.subject).status == 404


def test_support_signs_in_and_finds_a_person_and_a_tenant_by_keyboard(inspect, windows, site, tenant):
    email = f"ana+{tenant.tenant}@example.test"
    tenant.admin.put("members/-", {"roles": ["editor"], "name": "Ana", "email": email}, user="auth0|a/1").ok
    tenant.admin.patch("members/-", {"roles": ["reader"]}, user="auth0|a/1").ok
    page = windows.blank(viewport=PHONE)
    page.goto(f"{site.url}/console")
    button(page, "Sign in").click()
    page.get_by_role("button", name="Support").click()
    settle(page)

    def search(text):
        page.keyboard.press("Control+k")
        page.keyboard.type(text)
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_contain_text(text.strip())
        settle(page)

    search("GLOBEX (de")
    expect(page.locator("tbody strong")).to_have_text(["Globex (demo)"])
    search(f" {email.upper()} ")
    expect(page.locator("tbody strong")).to_have_text(["Ana", tenant.tenant])
    inspect(page)
    button(page, f"Explain: Ana, {tenant.tenant}").press("Enter")
    page.get_by_label("Resource or route").fill("sales.invoices")
    dialog(page).get_by_role("combobox", name="Action").select_option("edit")
    button(dialog(page), "Explain").press("Enter")
    expect(dialog(page)).to_contain_text("Denied")
    page.keyboard.press("Escape")
    page.get_by_role("link", name="History: Ana").press("Enter")
    expect(page.get_by_role("main")).to_contain_text("What one of their roles or groups lost")
    expect(page.get_by_role("banner")).to_contain_text("Time zone: ")
    expect(row(page, "The admin changed Ana")).to_be_visible()
    search("auth0|a/1")
    page.get_by_role("link", name="Ana", exact=True).press("Enter")
    expect(page.locator("h1")).to_have_text("Ana")
    inspect(page)

    expect(windows.console(tenant.admin, "members").get_by_role("search")).to_have_count(0)
    expect(windows.console(tenant.operator, "/platform/search?q=auth0").locator("tbody")).to_have_count(0)
