"""A token that expires under an open page: with the local issuer, and with npm's oidc-provider."""

import json
import subprocess
import time

import jwt
import pytest
from playwright.sync_api import expect

from tests.server.console.windows import button, expect_phase, expire_token
from tests.support.stack import Stack, eventually


def sign_in_as(page, subject, field="Or any other subject"):
    page.get_by_label(field).fill(subject)
    # The window may close before the press is acknowledged.
    page.get_by_label(field).evaluate("input => setTimeout(() => input.form.requestSubmit())")


def edit_a_task(page, url, tenant, *identity):
    page.goto(f"{url}/console#/tenants/{tenant}/tasks/demo-1")
    button(page, "Sign in").click()
    sign_in_as(page, *identity)
    expect_phase(page, "held")
    page.get_by_label("Notes").fill("half a thought")


def question(page):
    return page.get_by_role("dialog", name="Your session has ended")


def second_window(page):
    with page.expect_popup() as opened:
        button(question(page), "Sign in again").click()
    return opened.value


def expect_saved(page):
    expect(page.get_by_text("Task saved.").last).to_be_visible()
    expect(page.get_by_label("Notes")).to_have_value("half a thought")


def kept(page, name):
    return page.evaluate("name => sessionStorage.getItem(name)", f"gatehouse.{name}")


def read_at_once(page, times):
    """Through the console's own module, as screens do. Gives who each reply says that the caller is, or its status."""
    return page.evaluate(
        """async times => {
          const { get } = await import(new URL("api.js", document.querySelector("script").src));
          const read = () => get("/v1/me").then(me => me.user, error => error.status);
          return Promise.all(Array.from({ length: times }, read));
        }""",
        times,
    )


def test_requests_share_one_renewal_and_the_next_uses_the_rotated_token(windows, site, tenant):
    page, editor, renewals = windows.blank(), tenant.editor.subject, []
    edit_a_task(page, site.url, tenant.editor.tenant, editor)
    page.on("response", lambda reply: reply.url.endswith("/token") and renewals.append(reply.status))

    expire_token(page, editor)
    assert read_at_once(page, 3) == [editor] * 3
    expire_token(page, editor)
    button(page, "Save").click()

    expect_saved(page)
    assert renewals == [200, 200]
    button(page, "Sign out").click()
    expect(button(page, "Sign in")).to_be_visible()
    assert kept(page, "refresh") is None


def test_without_a_refresh_token_the_same_person_signs_in_beside_the_page_and_the_save_goes_on(
    inspect, windows, tenant
):
    page, editor = windows.console(tenant.editor, "tasks/demo-1"), tenant.editor.subject
    expect_phase(page, "held")
    page.get_by_label("Notes").fill("half a thought")
    expire_token(page, editor)

    page.clock.fast_forward(10_000)
    expect(question(page)).to_be_visible()
    page.keyboard.press("Space")
    inspect(page)
    button(page, "Not now").click()
    expect(page.locator(".banner")).to_contain_text("Your session has expired")
    assert read_at_once(page, 1) == [401]
    button(page, "Try again").click()
    button(page, "Not now").click()
    button(page, "Save").click()
    sign_in_as(second_window(page), tenant.admin.subject)
    expect(question(page)).to_contain_text("That is another account.")
    second_window(page).close()
    sign_in_as(second_window(page), editor)

    expect_saved(page)
    eventually(lambda: page.evaluate("true") and page.context.pages == [page])
    assert tenant.lock()["fence"] == 1


@pytest.fixture
def elsewhere(node, windows, tmp_path):
    """A stack that trusts oidc-provider and not the local issuer, and that issuer's address."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    # It ends when its input is closed.
    with subprocess.Popen(node("issuer.js"), **pipes) as provider:
        issuer = provider.stdout.readline().strip()
        with Stack(
            tmp_path, "--param", f"JwtIssuer={issuer}", "--param", "ConsoleScope=openid offline_access"
        ) as stack:
            print(f"{stack.url}/console", file=provider.stdin, flush=True)
            assert "ready\n" in provider.stdout
            windows.own += [stack.url, issuer]
            yield stack, issuer


def outlive_token(page):
    expiry = jwt.decode(kept(page, "token"), options={"verify_signature": False})["exp"]
    eventually(lambda: time.time() > expiry + 1)


def test_oidc_provider_signs_in_rotates_and_after_a_reuse_signs_in_again(windows, elsewhere):
    (stack, issuer), page = elsewhere, windows.blank()
    edit_a_task(page, stack.url, "acme", "demo-admin", "User")
    spent = json.loads(kept(page, "refresh"))["token"]

    for _ in range(2):
        outlive_token(page)
        assert read_at_once(page, 3) == ["demo-admin"] * 3
    assert json.loads(kept(page, "refresh"))["token"] != spent

    reuse = {"grant_type": "refresh_token", "client_id": "console", "refresh_token": spent}
    assert stack.http.post(f"{issuer}/token", data=reuse).json()["error"] == "invalid_grant"
    outlive_token(page)
    # The widget's own heartbeat may have opened the dialog by now, over the button.
    page.locator("button", has_text="Save").dispatch_event("click")
    sign_in_as(second_window(page), "demo-admin", "User")

    expect_saved(page)
