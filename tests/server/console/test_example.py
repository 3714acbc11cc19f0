"""examples/saas, started as `make example` starts it."""

import re
import subprocess
import sys
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

from gatehouse.tools.local.application import ROOT
from tests.server.console.windows import Windows, button, confirm, dialog, expect_phase, row, settle

NAME = "Ana <b>Ruiz</b>"


@pytest.fixture(scope="module")
def notes():
    command = [sys.executable, ROOT / "examples/saas/run.py", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url, console = (re.search(r"http://\S+", process.stdout.readline())[0] for _ in range(2))
            yield url
        finally:
            process.terminate()
    with pytest.raises(httpx.ConnectError):
        httpx.get(console, trust_env=False)


@pytest.fixture
def people(browser, notes):
    """Their windows object to a request to anywhere but the application, which includes Gatehouse."""
    opened = Windows(browser, SimpleNamespace(url=notes), SimpleNamespace(origin=notes))
    yield opened.blank(), opened.blank()
    opened.close()
    assert opened.faults == []


def save(page, text):
    page.locator("#note textarea").fill(text)
    button(page, "Save").click()
    expect(page.locator("#saved")).to_have_text("Saved")


def test_a_customer_signs_up_invites_a_colleague_and_the_two_contend_for_a_note(notes, people, inspect):
    ana, ben = people
    ana.goto(notes)
    ana.get_by_label("Your name").fill(NAME)
    ana.get_by_label("Team name").fill("<i>Acme</i>")
    inspect(ana)
    button(ana, "Sign up").click()
    expect_phase(ana, "held")
    expect(ana.locator("#title")).to_have_text("Welcome to <i>Acme</i>")
    ana.get_by_label("Their name").fill("Ben")
    button(ana, "Invite").click()
    expect(link := ana.locator("#link input")).to_be_visible()

    ben.goto(link.input_value())
    button(ben, "Join").click()
    expect(ben.locator("gatehouse-lock")).to_contain_text(f"{NAME} is editing")
    expect(ben.locator("#note textarea")).not_to_be_editable()
    save(ana, "Ana's first line")
    inspect(ana)

    ana.get_by_label("Title").fill("Plans")
    button(ana, "Add a note").click()
    button(ben, "Start editing").click()
    expect(ben.locator("#note textarea")).to_have_value("Ana's first line")
    save(ben, "Ben's line")
    ben.locator("#note textarea").fill("Ben's unsaved line")

    ana.get_by_role("link", name="Welcome").click()
    button(ana, "Force claim").click()
    confirm(ana, "Force claim")
    expect(ana.locator("#note textarea")).to_have_value("Ben's line")
    save(ana, "Ana's last word")
    expect_phase(ben, "lost")
    inspect(ben)

    ana.get_by_role("link", name="Plans").click()
    expect(ben.locator("gatehouse-lock")).not_to_contain_text("Held by")
    button(ben, "Retry claim").click()
    expect(ben.locator("#note textarea")).to_have_value("Ana's last word")
    expect(ben.locator("#draft textarea")).to_have_value("Ben's unsaved line")

    button(ana, "Export every note").click()
    expect(ana.locator("#export progress")).to_have_js_property("value", 1)
    with ana.expect_download() as download:
        ana.get_by_role("link", name="Download").click()
    assert "Ana's last word" in download.value.path().read_text()
    expect(ana.locator("#usage li")).to_have_text(["2 of 2 seats", "1 of 3 exports this month"])
    inspect(ana)

    subprocess.run([sys.executable, *ana.locator("#pay").input_value().split()[1:], "active"], cwd=ROOT, check=True)
    ana.reload()
    expect(ana.locator("#usage li")).to_have_text(["2 of 10 seats", "1 of 100 exports this month"])


def test_a_customer_manages_their_team_inside_the_application(notes, people, inspect):
    ana, ben = people
    ana.goto(notes)
    ana.get_by_label("Your name").fill(NAME)
    ana.get_by_label("Team name").fill("Acme")
    button(ana, "Sign up").click()
    ana.get_by_role("link", name="Manage your team").click()
    expect(ana).to_have_title("Members · Notes")
    button(ana, "Invite").click()
    dialog(ana).get_by_label("Name", exact=True).fill("Ben")
    dialog(ana).get_by_role("checkbox", name="reader").check()
    button(ana, "Make the link").click()

    ben.goto(ana.get_by_label("Link", exact=True).input_value())
    button(ben, "Join").click()
    ben.get_by_role("link", name="Manage your team").click()
    expect(ben.locator("h1")).to_have_text("Only admins can manage the team")
    inspect(ben)
    ben.get_by_role("link", name="Back to Notes").click()
    expect(ben.locator("#who")).to_have_text("Ben")

    ana.reload()
    row(ana, "Ben").get_by_role("button", name="Edit").click()
    dialog(ana).get_by_role("checkbox", name="editor").check()
    confirm(ana)
    expect(row(ana, "Ben")).to_contain_text(re.compile("editor", re.IGNORECASE))
    inspect(ana)
    ana.get_by_role("link", name="Audit").click()
    settle(ana)
    expect(row(ana, NAME).first).to_contain_text("Ben")
    inspect(ana)
