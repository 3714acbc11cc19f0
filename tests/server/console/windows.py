"""Browser windows that note every script error, policy violation and request to a third party."""

import csv
import json
import re
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

import jwt
from playwright.sync_api import expect

# Only a failing test waits this long. A function's cold start on a busy machine takes seconds.
PATIENCE_MS = 45_000
DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 740}
KEPT = "Theirs is kept"


class Windows:
    def __init__(self, browser, site, host):
        self._browser, self._site, self._host = browser, site, host
        self._contexts = []
        self.faults = []
        self.own = [site.url, site.url.replace("127.0.0.1", "localhost"), host.origin, "data:", "blob:"]

    def blank(self, person=None, **options):
        context = self._browser.new_context(**{"viewport": DESKTOP, "locale": "en-US", "timezone_id": "UTC"} | options)
        self._contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        if person:
            token = json.dumps(self._site.token(person.subject))
            context.add_init_script(f"if (origin !== 'null') sessionStorage.setItem('gatehouse.token', {token})")
        page = context.new_page()
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", self._logged)
        page.on("request", self._requested)
        return page

    def console(self, person, place, **options):
        """`place` is a screen of the person's tenant, or a whole address that starts with a slash."""
        page = self.blank(person, **options)
        page.clock.install()
        page.goto(f"{self._site.url}/console#{place if place[0] == '/' else f'/tenants/{person.tenant}/{place}'}")
        settle(page)
        return page

    def form(self, person, phase, record="demo-1", language="en", clock_error=timedelta()):
        """The host's form, once the widget is in that phase. Its clock moves only when the test moves it."""
        page = self.blank(person)
        page.clock.install(time=datetime.now(UTC) + clock_error - timedelta(hours=1))
        page.clock.pause_at(datetime.now(UTC) + clock_error)
        page.goto(
            f"{self._host.origin}/?{urlencode({'tenant': person.tenant, 'record': record, 'language': language})}"
        )
        expect_phase(page, phase)
        return page

    def close(self):
        for context in self._contexts:
            context.close()

    def _logged(self, message):
        # The browser also logs each refusal by the API, which is an answer like any other.
        # The gateway's 401 has no CORS headers, which gets a line of its own.
        if message.type == "error" and not message.text.startswith(("Failed to load resource", "Access to fetch")):
            self.faults.append(message.text)

    def _requested(self, request):
        if not request.url.startswith(tuple(self.own)):
            self.faults.append(f"request to {request.url}")


def settle(page):
    expect(page.locator(".shell h1")).to_be_visible()
    expect(page.locator(".skeleton")).to_have_count(0)


def go(page, place):
    """Returns once the old screen has gone and the new one has loaded."""
    page.evaluate(
        "place => new Promise(done => { addEventListener('hashchange', () => done()); location.hash = place; })", place
    )
    settle(page)


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def dialog(page):
    return page.get_by_role("dialog")


def row(scope, text):
    return scope.locator("tbody tr", has_text=text)


def tick(page, action, resource):
    return page.get_by_role("checkbox", name=re.compile(rf"^{action}: .*\({re.escape(resource)}\)$"))


def conflict(page):
    return page.locator(".notice.warning[role=alert]")


def shows(page, *cells):
    """A line of the conflict's table: the field, before, now and, in a form, what saving again would store."""
    line = conflict(page).locator("tr", has=page.get_by_role("cell", name=cells[0], exact=True))
    expect(line.locator("td")).to_have_text(list(cells))


def confirm(page, name="Save"):
    """Presses a dialog's button, and expects that to go through."""
    button(dialog(page), name).click()
    expect(dialog(page)).to_have_count(0)


def refused(page, name, *texts):
    """Presses a dialog's button, and expects a conflict that says all of this."""
    button(dialog(page), name).click()
    for text in texts:
        expect(conflict(page)).to_contain_text(text)


def expect_phase(page, phase):
    expect(page.locator("gatehouse-lock")).to_have_attribute("phase", phase)


def expire_token(page, subject):
    """Leaves the tab with a token that has run out, and returns it."""
    token = jwt.encode({"sub": subject, "exp": 1}, "a key that no stack has ever heard of")
    page.evaluate("token => sessionStorage.setItem('gatehouse.token', token)", token)
    return token


def unavailable(route):
    problem = {"status": 503, "code": "unavailable", "detail": "Storage is not answering.", "request_id": "r-1"}
    route.fulfill(status=503, json=problem, headers={"access-control-allow-origin": "*"})


def pick(scope, label, typed, option):
    scope.get_by_role("combobox", name=label, exact=True).fill(typed)
    scope.get_by_role("listbox").get_by_role("option", name=option).first.click()
    expect(scope.get_by_role("listbox")).to_have_count(0)


def saved_rows(page, name):
    """Presses a button that saves a CSV file, and gives its rows."""
    with page.expect_download() as saving:
        button(page, name).click()
    with saving.value.path().open(encoding="utf-8-sig", newline="") as lines:
        return list(csv.reader(lines))


def fact(page, name):
    return page.locator("dl > div", has=page.get_by_text(name, exact=True)).locator("dd")
