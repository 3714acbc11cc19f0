import itertools
import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.server.console.host import Host
from tests.server.console.tenancy import Tenancy
from tests.server.console.windows import DESKTOP, PATIENCE_MS, PHONE, Windows
from tests.support.stack import Stack
from tests.support.tools import missing

MODULES = Path(__file__).parents[3] / "node_modules"
AXE = MODULES / "axe-core/axe.min.js"
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

_numbers = itertools.count(1)


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, filter(None, [os.environ.get("GATEHOUSE_CHROMIUM"), *BROWSERS]))), None)
    if path is None:
        missing("The browser tests need Chromium: put it on PATH, or name it in GATEHOUSE_CHROMIUM.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture(scope="package")
def axe():
    if not AXE.exists():
        missing("The accessibility tests need axe-core: run `npm ci`.")
    return AXE.read_text(encoding="utf-8")


@pytest.fixture(scope="package")
def node():
    """Gives the command that runs one of the scripts in `node/`."""
    if not (shutil.which("node") and (MODULES / "oidc-provider").exists()):
        missing("The tests with React, Vue and oidc-provider need Node: run `npm ci`.")
    return lambda script: ["node", str(Path(__file__).parent / "node" / script)]


@pytest.fixture(scope="package")
def host():
    with Host() as serving:
        yield serving


@pytest.fixture(scope="package")
def site(browser, host, tmp_path_factory):
    """A stack of their own, since these tests fill the catalog and call from another origin."""
    with Stack(tmp_path_factory.mktemp("console"), "--param", f"AllowedOrigins={host.origin}") as running:
        host.api = running.url
        yield running


@pytest.fixture
def tenant(site):
    made = Tenancy(site, f"t{next(_numbers)}")
    yield made
    # So that the next test's tenant is on the first page of the operator's list.
    made.operator.delete("")


@pytest.fixture
def windows(browser, site, host):
    opened = Windows(browser, site, host)
    yield opened
    opened.close()
    assert opened.faults == []


@pytest.fixture
def inspect(axe):
    """Gives a function that checks what is on the screen now."""

    def check(page):
        if not page.evaluate("'axe' in window"):
            page.evaluate(axe)
        found = page.evaluate("axe.run({ resultTypes: ['violations'], preload: false }).then(r => r.violations)")
        serious = [flaw for flaw in found if flaw["impact"] in ("serious", "critical")]
        assert [(flaw["id"], flaw["nodes"][0]["html"]) for flaw in serious] == [], page.url
        page.set_viewport_size(PHONE)
        boxes = "[...document.querySelectorAll('html, dialog, .table')]"
        assert page.evaluate(f"{boxes}.every(box => box.scrollWidth <= box.clientWidth)"), page.url
        page.set_viewport_size(DESKTOP)

    return check
