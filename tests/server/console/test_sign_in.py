"""Signing in: the console's side in a browser, and the local issuer's side over HTTP."""

from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
import pytest
from playwright.sync_api import expect

from gatehouse.tools.local.oauth_flows import Authorization, Codes, FlowError, RefreshTokens
from tests.server.console.windows import button
from tests.support.clock import FakeClock

BACK = "http://127.0.0.1:3000/app"
VERIFIER = "a-verifier-that-is-at-least-43-characters-long"
ASKED = {
    "response_type": "code",
    "client_id": "console",
    "redirect_uri": BACK,
    "state": "s&1",
    "code_challenge": "dsLNLYLTCP5JlDh2AVhLpKcqTB0r0M5Ldsg6K-qs1dA",
    "code_challenge_method": "S256",
}


def test_a_persona_signs_in_lands_where_they_were_going_and_signs_out(windows, site):
    page = windows.blank()
    # Another origin than the issuer's, as with a real one.
    wanted = f"{site.url.replace('127.0.0.1', 'localhost')}/console#/tenants/globex/locks"
    page.goto(wanted)

    button(page, "Sign in").click()
    page.get_by_role("button", name="Demo Reader").click()

    expect(page.get_by_text("Nobody is editing anything")).to_be_visible()
    expect(page.locator(".who").first).to_contain_text("Demo Reader")
    assert page.url == wanted
    button(page, "Sign out").click()
    button(page, "Sign in").click()
    page.get_by_label("Or any other subject").fill("newcomer")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("You are not in any tenant yet")


def test_an_answer_to_another_sign_in_and_a_dead_token_both_lead_back_to_the_start(windows, site):
    page = windows.blank()
    page.goto(f"{site.url}/console")
    button(page, "Sign in").click()
    expect(page.locator("h1")).to_have_text("Choose who to be")

    page.goto(f"{site.url}/console?code=any&state=another")
    expect(page.get_by_role("alert")).to_have_text("That sign-in was not started in this tab.")
    page.evaluate("sessionStorage.setItem('gatehouse.token', 'expired')")
    page.reload()

    expect(page.get_by_role("alert")).to_contain_text("Your session has ended.")
    expect(button(page, "Sign in")).to_be_visible()


def authorize(stack, **changes):
    return stack.http.post(f"{stack.ready['issuer']}/authorize?{urlencode(ASKED | changes)}", data={"sub": "ana|1"})


def form_for(address):
    answer = dict(parse_qsl(urlsplit(address).query))
    assert answer["state"] == ASKED["state"]
    fixed = {"grant_type": "authorization_code", "client_id": "console", "redirect_uri": BACK}
    return fixed | {"code": answer["code"], "code_verifier": VERIFIER}


def exchange(stack, form):
    return stack.http.post(f"{stack.ready['issuer']}/token", data=form).json()


def test_a_code_gives_its_subjects_token_once(stack):
    form = form_for(authorize(stack).headers["location"])

    token = exchange(stack, form)["access_token"]

    assert jwt.decode(token, options={"verify_signature": False})["sub"] == "ana|1"
    assert exchange(stack, form)["error"] == "invalid_grant"


@pytest.mark.parametrize("field", ["code", "code_verifier", "client_id", "redirect_uri"])
def test_an_exchange_with_one_wrong_field_is_refused(stack, field):
    form = form_for(authorize(stack).headers["location"])

    assert exchange(stack, form | {field: "wrong"})["error"] == "invalid_grant"


def test_a_refresh_token_is_replaced_and_a_second_use_ends_the_session(stack):
    def refresh(tokens):
        form = {"grant_type": "refresh_token", "client_id": "console", "refresh_token": tokens["refresh_token"]}
        return exchange(stack, form)

    first = exchange(stack, form_for(authorize(stack).headers["location"]))
    second = refresh(first)
    third = refresh(second)

    assert jwt.decode(third["access_token"], options={"verify_signature": False})["sub"] == "ana|1"
    assert [refresh(tokens)["error"] for tokens in (second, third)] == ["invalid_grant"] * 2


def test_a_refresh_token_is_its_clients_alone_and_renewing_does_not_outlast_the_week():
    clock = FakeClock()
    tokens = RefreshTokens(clock)
    with pytest.raises(FlowError, match="client_id"):
        tokens.rotate({"refresh_token": tokens.begin("ana", "console"), "client_id": "another"})
    first = tokens.begin("ana", "console")
    clock.advance(seconds=7 * 24 * 3600 - 1)
    _, second = tokens.rotate({"refresh_token": first, "client_id": "console"})

    clock.advance(seconds=1)

    with pytest.raises(FlowError, match="expired"):
        tokens.rotate({"refresh_token": second, "client_id": "console"})


def test_a_code_lasts_a_minute():
    clock = FakeClock()
    codes = Codes(clock)
    form = form_for(codes.grant(Authorization.asked_by(ASKED), "ana"))

    clock.advance(seconds=60)

    with pytest.raises(FlowError, match="expired"):
        codes.redeem(form)


@pytest.mark.parametrize(
    "change",
    [
        {"redirect_uri": "https://example.test/"},
        {"redirect_uri": "http://example.test\\@127.0.0.1/"},
        {"redirect_uri": "http://127.0.0.1/\r\nx: y"},
        {"code_challenge_method": "plain"},
        {"code_challenge": ""},
        {"response_type": "token"},
    ],
)
def test_the_issuer_sends_codes_only_to_this_machine_and_only_with_pkce(stack, change):
    assert authorize(stack, **change).status_code == 400


@pytest.mark.parametrize(("origin", "allowed"), [("http://localhost:3000", True), ("https://example.test", False)])
def test_only_pages_of_this_machine_may_read_a_token(stack, origin, allowed):
    reply = stack.http.post(f"{stack.ready['issuer']}/token", json={"sub": "ana"}, headers={"origin": origin})

    assert ("access-control-allow-origin" in reply.headers) is allowed
