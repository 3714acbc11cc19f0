"""What must hold on every screen: accessible, usable at phone width, and names stay text."""

from playwright.sync_api import expect

from tests.server.console.tenancy import Tenancy
from tests.server.console.windows import PHONE, button, dialog, expect_phase, go, row, settle
from tests.support.world import World, draft

MARKUP = '<img src=x onerror="alert(1)">'
ACME = ["menu", "tasks", "notifications", "members", "roles", "permissions/accountant", "locks"]
ACME += ["members/demo-reader", "review?resource=tasks", "review?tab=roles", "usage", "schedules", "runs"]
PLATFORM = ["tenants", "catalog", "plans", "plans/pro", "plans/pro?tab=impact", "plans/pro?tab=history"]
PLATFORM += ["tenants/acme", "plans/pro?tab=compare", "operation-types"]


def test_a_tenants_screens_pass_axe_and_fit_a_phone(inspect, windows, site):
    page = windows.console(site.client("demo-admin"), "audit")
    page.get_by_role("button", name="Changes").first.click()
    expect(dialog(page).locator("td")).not_to_have_count(0)
    inspect(page)
    for screen in ACME:
        go(page, f"/tenants/acme/{screen}")
        inspect(page)
    row(page, "Demo Editor 1").get_by_role("link").click()
    expect(page.locator(".chain")).to_be_visible()
    inspect(page)
    go(page, "/tenants/acme/tasks/demo-3")
    expect_phase(page, "waiting")
    inspect(page)
    button(page, "Force claim").click()
    inspect(page)
    for place in ("initech/menu", "umbrella", "no-such-tenant"):
        go(page, f"/tenants/{place}")
        inspect(page)


def test_the_platforms_screens_pass_axe_and_fit_a_phone_in_spanish_and_the_dark(inspect, windows, site):
    page = windows.console(site.client("operator"), "/platform/audit", locale="es-MX", color_scheme="dark")
    expect(page.locator("html")).to_have_attribute("lang", "es")
    inspect(page)
    for screen in PLATFORM:
        go(page, f"/platform/{screen}")
        inspect(page)
    go(page, "/tenants/acme/permissions/accountant")
    for resource, source in {"settings": "Local", "sales.invoices": "Excepción", "tasks": "Predeterminado"}.items():
        expect(row(page, resource).locator(".badge")).to_have_text(source)
    button(page, "Explicar acceso").click()
    page.get_by_label("Recurso o ruta").fill("reports.forecast")
    page.keyboard.press("Enter")
    expect(dialog(page)).to_contain_text("El plan de la organización no incluye esto.")
    inspect(page)


def test_the_sign_in_pages_pass_axe_and_fit_a_phone(inspect, windows, site):
    page = windows.blank()
    page.goto(f"{site.url}/console")
    expect(button(page, "Sign in")).to_be_visible()
    inspect(page)
    button(page, "Sign in").click()
    expect(page.locator("h1")).to_have_text("Choose who to be")
    inspect(page)


def test_a_phone_reaches_the_navigation_by_keyboard_and_changes_language(windows, tenant):
    page = windows.console(tenant.reader, "menu", viewport=PHONE)
    expect(page.get_by_role("link", name="Runs")).to_be_hidden()

    button(page, "Menu").press("Enter")
    page.get_by_role("link", name="Runs").press("Enter")
    expect(page.locator("h1")).to_have_text("Runs")
    expect(page.get_by_role("main")).to_be_focused()
    button(page, "Menu").press("Enter")
    button(page, "Español").press("Enter")

    expect(page.locator("h1")).to_have_text("Ejecuciones")


def test_names_that_contain_html_stay_text(windows, site):
    world = World(site)
    world.operator.put("/v1/catalog/marked", {"label": MARKUP, "route": MARKUP}).ok
    world.publish("marked", draft(["marked", "tasks"]) | {"label": MARKUP})
    tenant = Tenancy(site, "marked", "marked")
    tenant.operator.patch("", {"name": MARKUP}).ok
    tenant.admin.put("roles/editor", {"label": MARKUP, "inherits": "editor"}).ok
    tenant.admin.put(f"members/{tenant.editor.subject}", {"roles": ["editor"], "name": MARKUP}).ok
    tenant.editor.claim("demo-1", resource="tasks").ok
    tenant.editor.claim(MARKUP, resource="tasks").ok

    def stays_text(page):
        settle(page)
        expect(page.get_by_role("main")).to_contain_text(MARKUP)
        expect(page.locator("img[src=x]")).to_have_count(0)

    admin = windows.console(tenant.admin, "audit")
    admin.get_by_role("button", name="Changes: tenant.updated").click()
    expect(dialog(admin).locator("td").last).to_have_text(MARKUP)
    for screen in (
        "menu",
        "members",
        "roles",
        "permissions",
        "locks",
        "tasks",
        "tasks/demo-1",
        "review?tab=roles",
        "members/marked-editor",
    ):
        go(admin, f"/tenants/marked/{screen}")
        stays_text(admin)
    operator = windows.console(tenant.operator, "/platform/audit")
    for screen in ("tenants", "tenants/marked", "catalog", "plans", "plans/marked", "plans/marked?tab=impact"):
        go(operator, f"/platform/{screen}")
        stays_text(operator)
