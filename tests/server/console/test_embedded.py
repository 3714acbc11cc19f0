"""What a host's customer reads in the embedded screens, and where it leads them."""

import re
import socket
import threading
import time

import pytest
import uvicorn
from fastapi import FastAPI, Request
from playwright.sync_api import expect

from gatehouse.client import Gatehouse
from gatehouse.client.embedding.screens import SCREENS
from gatehouse.client.fastapi import Guard
from tests.server.console.windows import PHONE, button, dialog, row, settle


def signed_in(request: Request):
    return request.cookies.get("user")


def address(request: Request):
    return f"{signed_in(request)}@example.test"


@pytest.fixture(scope="module")
def gh(site):
    return Gatehouse(site.url, site.token("backend"))


@pytest.fixture(scope="module")
def origin(gh):
    options = {"name": "Petri", "billing_url": "/{tenant}/billing", "email": address, "screens": list(SCREENS)}
    Guard(gh, user=signed_in).install(app := FastAPI(), admin="/{tenant}/team", **options)
    server = uvicorn.Server(uvicorn.Config(app, lifespan="off", log_level="warning"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


@pytest.fixture
def visit(windows, origin, tenant):
    windows.own.append(origin)

    def visiting(user, place, **options):
        """`place` is a screen of the tenant, or a whole address."""
        page = windows.blank(**options)
        page.context.add_cookies([{"name": "user", "value": user, "url": origin}])
        page.goto(place if "://" in place else f"{origin}/{tenant.tenant}/team/#/tenants/{tenant.tenant}/{place}")
        settle(page)
        return page

    return visiting


def buy(gh, tenant, seats, status="active"):
    item = {"price": {"id": "seat"}, "quantity": seats, "current_period_end": int(time.time()) + 86_400}
    subscription = {"id": "sub_1", "status": status, "items": {"data": [item]}}
    event = {"type": "customer.subscription.updated", "created": int(time.time()), "data": {"object": subscription}}
    gh.take_stripe_event(tenant.tenant, event, plans={"seat": {"plan": "pro", "quantity": "seats"}})


def test_no_screen_says_tenant_or_offers_to_change_a_scope(gh, tenant, visit):
    gh.save_scope(tenant.tenant, "project:1", parent="tenant", private=True, label="Launch")
    page = visit(tenant.admin.subject, "scopes")
    expect(row(page, "Launch")).to_be_visible()
    changes = page.get_by_role("button", name=re.compile("Edit|Delete|Add scope"))
    expect(changes).to_have_count(0)
    page.get_by_role("link", name="Launch").click()
    expect(button(page, "Add member")).to_be_visible()
    expect(changes).to_have_count(0)

    for link in page.get_by_role("navigation", name="Screens").get_by_role("link").all():
        link.click()
        expect(link).to_have_attribute("aria-current", "page")
        settle(page)
        assert "tenant" not in page.locator("body").text_content().lower(), page.url
    page.get_by_role("link", name="Members").click()
    button(page, "Add member").click()
    expect(dialog(page)).to_contain_text("The id of their account in this application.")
    button(page, "Cancel").click()
    button(page, "Remove: The admin").click()
    button(dialog(page), "Remove").click()
    expect(dialog(page).get_by_role("alert")).to_contain_text("organization")


def test_an_invitation_is_for_its_address_and_a_full_team_is_led_to_buy(gh, inspect, tenant, visit):
    buy(gh, tenant, seats=4)
    admin, billing = visit(tenant.admin.subject, "members"), f"/{tenant.tenant}/billing"
    expect(admin.get_by_role("link", name="Get more seats")).to_have_attribute("href", billing)
    button(admin, "Invite").click()
    dialog(admin).get_by_label("Email").fill("ana@example.test")
    expect(dialog(admin).get_by_label("Only this address")).to_be_checked()
    dialog(admin).get_by_role("checkbox", name="reader").check()
    inspect(admin)
    button(admin, "Make the link").click()
    expect(dialog(admin)).to_contain_text("Only ana@example.test can join")
    expect(dialog(admin).get_by_role("link", name="Get more seats")).to_have_attribute("href", billing)
    inspect(admin)

    link = admin.get_by_label("Link", exact=True).input_value()
    for user, refusal in (("ben", "is for one email address"), ("ana", "The team has no room")):
        page = visit(user, link)
        expect(page.get_by_role("main")).to_contain_text(f"as {user}@example.test")
        button(page, "Accept the invitation").click()
        expect(page.get_by_role("alert")).to_contain_text(refusal)


def test_in_grace_only_an_admin_is_led_to_billing(gh, inspect, tenant, visit):
    buy(gh, tenant, seats=4, status="past_due")
    page = visit(tenant.admin.subject, "usage")
    for part in (".notice", ".heading"):
        expect(page.locator(part).get_by_role("link")).to_have_attribute("href", f"/{tenant.tenant}/billing")
    inspect(page)
    page = visit(tenant.reader.subject, "menu")
    expect(page.get_by_role("main")).to_contain_text("grace period")
    expect(page.get_by_role("link", name="Go to billing")).to_have_count(0)


def test_a_refusal_gives_its_cause_and_a_way_back_on_a_phone(inspect, origin, tenant, visit):
    for place, title in {
        "members": "Only admins can manage the team",
        "nowhere": "Nothing to show here",
        f"{origin}/acme/team/": "You are not a member of this organization",
        f"{origin}/acme/team/#/tenants/acme/members": "You are not a member of this organization",
    }.items():
        page = visit(tenant.reader.subject, place, viewport=PHONE)
        expect(page.locator("h1")).to_have_text(title)
        expect(page.get_by_role("link", name="Back to Petri")).to_be_in_viewport()
    inspect(page)


def test_the_audit_has_todays_names_what_billing_changed_and_only_a_tenants_actions(gh, inspect, tenant, visit):
    gh.save_member(tenant.tenant, "1", roles=["admin"])
    gh.as_user("1").save_member(tenant.tenant, "2", roles=["reader"])
    for user, name in (("1", "Ana"), ("2", "Bob")):
        gh.update_member(tenant.tenant, user, name=name)
    buy(gh, tenant, seats=9)
    page = visit("1", "audit")

    expect(row(page, "Ana added Bob")).to_be_visible()
    expect(row(page, "Petri set the subscription")).to_contain_text("seats: — → 9")
    offered = set(page.locator("main option").all_inner_texts())
    assert "Version applied" in offered and offered.isdisjoint({"Draft saved", "Module added", "Catalog"})
    tops = {label: page.get_by_label(label, exact=True).bounding_box()["y"] for label in ("Actor", "From", "To")}
    assert tops["Actor"] <= tops["From"] == tops["To"]
    inspect(page)
