"""The widget inside a plain page and real React and Vue forms, as its manual prints them."""

import subprocess
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.server.console.windows import button, expect_phase
from tests.support.docs import blocks
from tests.support.stack import eventually

# All in one task, in which the browser can neither paint nor take input.
USABLE_AFTER = """async change => {
  await show(change);
  await null;
  const usable = control => !control.disabled && !(control.readOnly && control.type !== "checkbox");
  return [...document.forms[0].querySelectorAll("input, textarea, button")]
    .filter(usable).map(control => control.ariaLabel ?? control.textContent);
}"""


@pytest.fixture(params=["react", "vue"])
def open_form(request, node, host, site, windows):
    script = f"/{request.param}.js"
    if script not in host.scripts:
        host.scripts[script] = subprocess.check_output([*node("bundle.js"), request.param], encoding="utf-8")

    def opened(person, claims=None):
        page = windows.blank(person)
        page.clock.install()
        if claims is not None:
            page.route("**/locks/claim", lambda route: claims.append(route), times=1)
        page.goto(f"{host.origin}/{request.param}?{urlencode({'tenant': person.tenant, 'record': 'demo-1'})}")
        return page

    return opened


def show(page, **change):
    return page.evaluate("change => show(change)", change)


def test_what_the_host_sets_while_the_claim_is_pending_stands_when_it_succeeds(open_form, tenant):
    claims = []
    page = open_form(tenant.editor, claims)
    claim = eventually(lambda: page.evaluate("true") and claims)[0]

    assert page.evaluate(USABLE_AFTER, {"deletable": False, "saveable": True}) == []
    claim.continue_()

    expect(page.locator("output")).to_have_text("1")
    assert page.evaluate(USABLE_AFTER, {}) == ["Notes", "Save"]
    assert page.evaluate(USABLE_AFTER, {"deletable": True, "saveable": False}) == ["Notes", "Number", "Delete"]


def test_no_render_thaws_a_form_that_someone_else_holds(open_form, tenant):
    tenant.colleague.claim("demo-1", resource="tasks").ok
    page = open_form(tenant.editor)
    expect_phase(page, "waiting")

    for change in ({"lines": 1}, {"deletable": False}, {"saveable": True}, {"deletable": True, "lines": 2}):
        assert page.evaluate(USABLE_AFTER, change) == [], change

    tenant.colleague.lock("release", "demo-1", "tasks", fence=1).ok
    page.clock.fast_forward(10_000)
    button(page, "Start editing").click()
    expect_phase(page, "held")
    assert page.evaluate(USABLE_AFTER, {}) == ["Notes", "Number", "Line 1", "Line 2", "Save", "Delete"]


def test_a_render_keeps_the_lease_a_remount_waits_for_the_release_and_an_unmount_gives_it_up(open_form, tenant):
    page = open_form(tenant.editor)
    expect_phase(page, "held")
    page.get_by_label("Notes").fill("renders")
    assert (tenant.lock()["state"], tenant.lock()["fence"]) == ("held", 1)

    releases, claims = [], []
    page.route("**/locks/release", lambda route: releases.append(route), times=1)
    page.on("request", lambda request: request.url.endswith("/claim") and claims.append(request))
    show(page, key=2)
    release = eventually(lambda: page.evaluate("true") and releases)[0]
    eventually(lambda: page.evaluate("document.querySelector('gatehouse-lock').client.caller"))
    assert claims == []
    release.continue_()
    expect(page.locator("output")).to_have_text("2")
    assert len(claims) == 1

    show(page, record="demo-2")
    eventually(lambda: (tenant.lock()["state"], tenant.lock("demo-2")["state"]) == ("free", "held"))
    show(page, mounted=False)
    eventually(lambda: tenant.lock("demo-2")["state"] == "free")


@pytest.mark.parametrize("open_form", ["react"], indirect=True)
def test_strict_modes_double_effect_makes_one_claim_and_keeps_it(open_form, site, tenant):
    page = open_form(tenant.editor)
    expect_phase(page, "held")

    page.evaluate(
        "async url => show({ LockClient: (await import(url)).LockClient, record: 'demo-2' })",
        f"{site.url}/console/lock.js",
    )

    expect(page.locator("output")).to_have_text("1")
    assert (tenant.lock("demo-2")["state"], tenant.lock("demo-2")["fence"]) == ("held", 1)
    show(page, mounted=False)
    eventually(lambda: tenant.lock("demo-2")["state"] == "free")


def test_the_manuals_plain_page_holds_the_lock(site, host, windows, tenant):
    (_, html), (_, script), *_ = blocks("lock-widget.md")
    html = html.replace("https://gatehouse.example.com", site.url).replace("acme", tenant.editor.tenant)
    host.pages["/manual"] = f'<link rel="icon" href="/manual.js">{html}<script src="/manual.js"></script>'
    host.scripts["/manual.js"] = f"const accessToken = sessionStorage.getItem('gatehouse.token');{script}"
    page = windows.blank(tenant.editor)
    page.goto(f"{host.origin}/manual")

    expect_phase(page, "held")
    expect(page.locator("textarea[name=title]")).to_be_editable()
    assert page.evaluate("lock.fence") == tenant.lock("42")["fence"]
