"""examples/tracker and the screens inside it, started as `make tracker` starts it."""

import email
import re
import subprocess
import sys
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

from gatehouse.tools.local.application import ROOT
from tests.server.console.windows import Windows, button, dialog, row, settle

NEWCOMER = "demo-newcomer@example.com"


@pytest.fixture(scope="module")
def tracker():
    command = [sys.executable, ROOT / "examples/tracker/run.py", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url, console, _key = (process.stdout.readline() for _ in range(3))
            url, console = (re.search(r"http://\S+", line)[0] for line in (url, console))
            yield SimpleNamespace(url=url, origin=url, stack=console.removesuffix("/console"), printed=process.stdout)
        finally:
            process.terminate()


@pytest.fixture
def visit(browser, tracker):
    """Its windows object to a request to anywhere but the application, and to one that the relay does not know."""
    opened = Windows(browser, tracker, tracker)

    def note(reply):
        if reply.status == 404 and "/team/" in reply.url:
            opened.faults.append(reply.url)

    def visiting(url, person=None, **options):
        page = opened.blank(**options)
        page.on("response", note)
        page.goto(url)
        if person:
            page.locator(".alone .primary").click()
            button(page, person).click()
            settle(page)
        return page

    yield visiting
    opened.close()
    assert opened.faults == []


def next_mail(tracker):
    text = "".join(iter(tracker.printed.readline, "-" * 79 + "\n"))
    return email.message_from_string(text)


@pytest.mark.slow
def test_its_api_answers_beside_a_local_stack(tracker):
    signed_in = {"Authorization": "Token demo-guest"}
    reply = httpx.get(f"{tracker.url}/demo/issues", headers=signed_in, trust_env=False, timeout=60)
    assert [issue["title"] for issue in reply.json()] == ["An issue in Demo website"]


def test_an_invitation_is_mailed_and_accepted_after_signing_in_and_a_failure_keeps_its_link(tracker, visit, inspect):
    admin = visit(f"{tracker.url}/demo/team/", "demo-admin")
    expect(button(admin, "Invite")).to_have_css("background-color", "rgb(91, 60, 196)")
    admin.route("**/invitation-mail", lambda route: route.fulfill(status=502, json={"code": "mail_failed"}), times=1)
    button(admin, "Invite").click()
    dialog(admin).get_by_label("Email").fill(NEWCOMER)
    dialog(admin).get_by_role("checkbox", name="reporter").check()
    button(dialog(admin), "Invite").click()
    expect(dialog(admin)).to_contain_text(f"No mail was sent to {NEWCOMER}")
    link = admin.get_by_label("Link", exact=True).input_value()
    inspect(admin)
    button(admin, "Try the mail again").click()
    expect(dialog(admin)).to_contain_text(f"It was sent to {NEWCOMER}")
    mail = next_mail(tracker)
    assert mail["To"] == NEWCOMER and link in mail.get_payload(decode=True).decode()

    newcomer = visit(link, "demo-newcomer")
    expect(newcomer.get_by_role("main")).to_contain_text(f"Demo organization as demo-newcomer ({NEWCOMER})")
    inspect(newcomer)
    button(newcomer, "Accept the invitation").click()
    expect(newcomer.get_by_text("You are demo-newcomer.")).to_be_visible()

    admin.reload()
    expect(row(admin, NEWCOMER)).to_contain_text("Active")


def test_the_chosen_screens_pass_axe_in_spanish_and_the_dark(tracker, visit, inspect):
    page = visit(f"{tracker.url}/demo/team/#/tenants/demo/audit", "demo-admin", locale="es-PE", color_scheme="dark")
    expect(page).to_have_title("Auditoría · Tracker")
    links = page.get_by_role("navigation", name="Pantallas").get_by_role("link")
    expect(links).to_have_count(8)
    for link in links.all():
        link.click()
        expect(link).to_have_attribute("aria-current", "page")
        settle(page)
        inspect(page)


def test_edits_outlast_the_session_and_are_not_saved_in_the_name_of_whoever_signs_in_next(tracker, visit):
    page = visit(f"{tracker.url}/demo/team/", "demo-admin")
    row(page, "demo-guest").get_by_role("button", name="Edit").click()
    dialog(page).get_by_label("Name", exact=True).fill("Renamed")
    page.context.clear_cookies()
    button(page, "Save").click()
    with page.context.expect_page() as opening:
        button(page, "Sign in again").click()
    button(opening.value, "demo-developer").click()
    expect(page.get_by_text("That is another account.")).to_be_visible()

    with page.context.expect_page() as opening:
        button(page, "Sign in again").click()
    button(opening.value, "demo-admin").click()
    expect(dialog(page)).to_have_count(0)
    expect(row(page, "Renamed")).to_be_visible()


def test_a_screen_that_is_not_served_is_neither_linked_nor_read(tracker, visit):
    def only_members(route):
        reply = route.fetch()
        route.fulfill(response=reply, body=re.sub(r"\[&quot;members.*?\]", "[&quot;members&quot;]", reply.text()))

    page, asked = visit(f"{tracker.url}/demo/team/", "demo-admin"), []
    page.route("**/team/", only_members)
    page.on("request", lambda request: asked.append(request.url))
    page.reload()
    page.get_by_role("link", name="demo-security").click()

    expect(page.get_by_role("main")).to_contain_text("Demo security team")
    expect(page.get_by_role("main").get_by_role("link")).to_have_text(["Members"])
    assert [url for url in asked if "/v1/audit" in url] == []


def test_a_redirect_from_the_host_counts_as_the_end_of_the_session(tracker, visit):
    page = visit(f"{tracker.url}/demo/team/", "demo-admin")
    page.route("**/v1/**", lambda route: route.fulfill(status=302, headers={"location": "/"}))
    page.get_by_role("link", name="Roles").click()
    expect(dialog(page)).to_contain_text("Your session has ended")


def test_a_directory_is_given_the_stacks_address_and_not_the_hosts(tracker, visit):
    page = visit(f"{tracker.url}/demo/team/#/tenants/demo/keys", "demo-admin")
    button(page, "Make a key").click()
    dialog(page).get_by_label("Kind").select_option("scim")
    dialog(page).get_by_label("Name", exact=True).fill("Directory")
    button(dialog(page), "Make the key").click()
    expect(page.get_by_label("SCIM address")).to_have_value(f"{tracker.stack}/scim/v2")
