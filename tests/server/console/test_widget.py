"""The lock widget, on a page of another origin under a strict Content-Security-Policy."""

from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.server.console.windows import button, dialog, expect_phase, expire_token, unavailable
from tests.support.stack import eventually

BEAT = 10_000


def banner(page):
    return page.locator(".banner")


def requests_during(page, milliseconds):
    """Moves the clock, and lets whatever request that causes end."""
    before = page.evaluate(
        """() => {
          const { client } = document.querySelector("gatehouse-lock");
          window.answered = new Promise(done => client.addEventListener("change", () => done(), { once: true }));
          return requests;
        }"""
    )
    page.clock.fast_forward(milliseconds)
    made = page.evaluate("requests") - before
    if made:
        page.evaluate("answered")
    return made


def set_visibility(page, state):
    page.evaluate(
        """value => {
          Object.defineProperty(document, "visibilityState", { value, configurable: true });
          document.dispatchEvent(new Event("visibilitychange"));
        }""",
        state,
    )


def test_only_the_holder_can_edit_and_others_see_who_and_since_when(windows, tenant):
    holder = windows.form(tenant.editor, "held", record="Ñ 1/2#a")
    other = windows.form(tenant.colleague, "waiting", record="Ñ 1/2#a")
    since = datetime.fromisoformat(tenant.lock("Ñ 1/2#a")["locked_at"])

    expect(holder.get_by_label("Notes")).to_be_editable()
    expect(holder.get_by_label("Urgent")).to_be_enabled()
    expect(holder.get_by_label("Number")).not_to_be_editable()
    expect(banner(holder).get_by_role("button")).to_have_count(0)
    expect(banner(other)).to_contain_text(f"The editor is editing Since {since.hour % 12 or 12}:{since:%M}")
    expect(banner(other).get_by_role("button")).to_have_count(0)
    expect(other.get_by_label("Notes")).not_to_be_editable()
    expect(other.get_by_label("Urgent")).to_be_disabled()
    expect(button(other, "Save")).to_be_disabled()
    expect(button(other, "Help")).to_be_enabled()
    expect(banner(other)).to_have_css("display", "flex")


def test_leaving_the_page_releases_the_lock_and_the_next_person_is_offered_it(windows, tenant):
    holder, other = windows.form(tenant.editor, "held"), windows.form(tenant.colleague, "waiting")

    holder.goto("about:blank")
    eventually(lambda: tenant.lock()["state"] == "free")
    other.clock.fast_forward(BEAT)
    button(other, "Start editing").click()

    expect_phase(other, "held")
    assert other.evaluate("document.querySelector('gatehouse-lock').fence") == tenant.lock()["fence"] == 2


def test_another_record_gives_up_the_first(windows, tenant):
    page = windows.form(tenant.editor, "held")

    page.evaluate("document.querySelector('gatehouse-lock').setAttribute('record', 'demo-2')")

    eventually(lambda: (tenant.lock()["state"], tenant.lock("demo-2")["state"]) == ("free", "held"))


def test_it_beats_every_ten_seconds_only_while_visible_and_in_use(windows, tenant):
    page = windows.form(tenant.editor, "held")
    claimed = tenant.lock()["heartbeat_at"]

    assert requests_during(page, BEAT - 1_000) == 0
    assert requests_during(page, 1_000) == 1
    assert tenant.lock()["heartbeat_at"] > claimed
    set_visibility(page, "hidden")
    assert requests_during(page, 3 * BEAT) == 0
    set_visibility(page, "visible")
    assert requests_during(page, 110_000) == 1
    assert requests_during(page, BEAT) == 0
    page.keyboard.press("a")
    assert requests_during(page, 1_000) == 1


@pytest.mark.parametrize("hours", [1, -1])
def test_a_clock_an_hour_off_changes_neither_heartbeats_nor_the_countdown(windows, tenant, hours):
    page = windows.form(tenant.editor, "held", clock_error=timedelta(hours=hours))

    assert requests_during(page, BEAT) == 1
    assert requests_during(page, 120_000) == 0
    expect(page.get_by_role("timer")).to_have_text("The lease ends in 1:00")
    page.clock.fast_forward(59_000)
    expect_phase(page, "held")
    page.clock.fast_forward(1_000)
    expect(banner(page)).to_contain_text("Lock lost The lease ran out")
    expect(page.get_by_label("Notes")).not_to_be_editable()


@pytest.mark.parametrize("fault", [unavailable, lambda route: route.abort()], ids=["503", "network"])
def test_an_outage_is_ridden_out_and_never_called_a_lost_lock(windows, tenant, fault):
    page = windows.form(tenant.editor, "held")
    page.route("**/heartbeat", fault)

    assert requests_during(page, BEAT) == 1
    expect(banner(page)).to_contain_text("You are editing Reconnecting")
    page.get_by_label("Notes").fill("typed in the dark")
    page.unroute("**/heartbeat")
    assert requests_during(page, BEAT) == 1
    expect(banner(page)).not_to_contain_text("Reconnecting")

    page.route("**/heartbeat", fault)
    assert requests_during(page, BEAT) == 1
    page.clock.fast_forward(170_000)
    expect(banner(page)).to_contain_text("No connection")
    expect(banner(page)).not_to_contain_text("Lock lost")
    expect(page.get_by_label("Notes")).not_to_be_editable()
    button(page, "Retry claim").click()
    expect(page.get_by_label("Notes")).to_be_editable()
    expect(page.get_by_label("Notes")).to_have_value("typed in the dark")


def test_a_second_tab_holds_nothing_until_it_takes_over(windows, tenant):
    first = windows.form(tenant.admin, "held")
    windows.form(tenant.admin, "waiting").goto("about:blank")
    assert first.evaluate("document.querySelector('gatehouse-lock').client.verify()") is True

    third = windows.form(tenant.admin, "waiting")
    expect(banner(third)).to_contain_text("You are editing this in another tab")
    expect(banner(third).get_by_role("button")).to_have_text(["Edit here instead"])
    button(third, "Edit here instead").click()
    expect_phase(third, "held")

    assert first.evaluate("document.querySelector('gatehouse-lock').client.verify()") is False
    expect(banner(first)).to_contain_text("Lock lost It passed to another tab")


def test_someone_who_edits_only_in_a_scope_may_edit(windows, tenant):
    tenant.admin.put("scopes/team:a", {"parent": "tenant", "private": False}).ok
    tenant.admin.put(f"scopes/team:a/members/{tenant.reader.subject}", {"roles": ["editor"]}).ok
    page = windows.form(tenant.reader, "denied")
    assert eventually(lambda: page.evaluate("document.querySelector('gatehouse-lock').client.caller"))["mayEdit"]


def test_force_release_asks_first_and_takes_no_second_press(windows, tenant):
    holder, admin = windows.form(tenant.editor, "held", language="es"), windows.form(tenant.admin, "waiting")
    button(admin, "Force release").click()
    button(dialog(admin), "Cancel").click()
    assert requests_during(admin, 0) == 0
    held = []
    admin.route("**/force-release", lambda route: held.append(route))

    button(admin, "Force release").click()
    button(dialog(admin), "Force release").click()
    expect(button(admin, "Force claim")).to_be_disabled()
    expect(button(admin, "Force release")).to_be_disabled()
    eventually(lambda: admin.evaluate("true") and held)[0].continue_()
    expect(admin.locator(".toasts")).to_have_text("Lock released.")

    holder.clock.fast_forward(BEAT)
    expect(banner(holder)).to_contain_text("Lock perdido The admin lo liberó. Lo que escribiste")
    button(holder, "Reintentar reclamo").click()
    expect_phase(holder, "held")


def test_an_editor_who_was_away_until_the_lease_ran_out_still_hears_who_and_why(windows, tenant):
    page = windows.form(tenant.editor, "held")
    tenant.operator.lock("force-release", "demo-1", "tasks", reason="<b>Lunch</b> {}").ok
    page.clock.fast_forward(180_000)
    expect(banner(page)).to_contain_text("The lease ran out")

    page.keyboard.press("a")
    page.clock.fast_forward(1_000)

    expect(banner(page)).to_contain_text("Lock lost An admin (operator) released it. Reason: “<b>Lunch</b> {}”.")


def give_token(page, source, token=None):
    page.evaluate(f"good => {{ document.querySelector('gatehouse-lock').token = {source}; }}", token)


def test_a_refused_token_is_asked_for_again_and_the_lease_goes_on(windows, site, tenant):
    page = windows.form(tenant.editor, "held")
    claimed, expired = tenant.lock()["heartbeat_at"], expire_token(page, tenant.editor.subject)
    source = "again => (window.refused ??= again?.refused) ? good : sessionStorage.getItem('gatehouse.token')"
    give_token(page, source, site.token(tenant.editor.subject))

    page.clock.fast_forward(BEAT)

    eventually(lambda: tenant.lock()["heartbeat_at"] > claimed)
    assert page.evaluate("refused") == expired
    expect(banner(page)).to_contain_text("Nobody else can change")


def test_an_expired_session_is_told_from_an_outage_and_keeps_the_edits(windows, site, tenant):
    page = windows.form(tenant.editor, "held")
    page.get_by_label("Notes").fill("not lost")
    expire_token(page, tenant.editor.subject)
    page.route(f"{site.url}/**", lambda route: route.abort())
    requests_during(page, BEAT)
    expect(banner(page)).to_contain_text("You are editing Reconnecting")

    page.unroute(f"{site.url}/**")
    requests_during(page, BEAT)
    expect(banner(page)).to_contain_text("You are editing Your session has expired")
    expect(page.get_by_label("Notes")).to_be_editable()
    give_token(page, "() => { throw new Error('login_required'); }")
    page.clock.fast_forward(180_000)
    expect_phase(page, "unauthenticated")
    button(page, "Retry claim").click()
    expect(page.locator(".toasts")).to_have_text("Your session has expired")
    expect(page.get_by_label("Notes")).not_to_be_editable()

    give_token(page, "() => good", site.token(tenant.editor.subject))
    button(page, "Retry claim").click()
    expect_phase(page, "held")
    expect(page.get_by_label("Notes")).to_have_value("not lost")


@pytest.mark.parametrize("override", ["Force release", "Force claim"])
def test_an_override_spares_whoever_claimed_while_its_dialog_was_open(windows, tenant, override):
    fence = tenant.editor.claim("demo-1", resource="tasks").ok["fence"]
    admin = windows.form(tenant.admin, "waiting")
    button(admin, override).click()
    admin.get_by_label("Reason").fill("Month end")
    tenant.editor.lock("release", "demo-1", "tasks", fence=fence).ok
    tenant.colleague.claim("demo-1", resource="tasks").ok
    assert requests_during(admin, BEAT) == 1

    button(dialog(admin), override).click()

    expect(admin.locator(".toasts")).to_have_text("The colleague has claimed it since. Nothing was changed.")
    assert tenant.lock()["holder"]["name"] == "The colleague"
    button(admin, override).click()
    expect(dialog(admin)).to_contain_text("The colleague will no longer")
    expect(admin.get_by_label("Reason")).to_have_value("Month end")
    button(dialog(admin), override).click()
    expect(banner(admin)).not_to_contain_text("The colleague")


def test_in_grace_an_admin_can_release_a_lock_and_not_claim_it(windows, tenant):
    tenant.editor.claim("demo-1", resource="tasks").ok
    tenant.subscribe("GRACE")
    admin = windows.form(tenant.admin, "denied", language="es")
    expect(banner(admin).get_by_role("button")).to_have_text(["Forzar liberación"])

    button(admin, "Forzar liberación").click()
    button(dialog(admin), "Forzar liberación").click()

    expect(admin.locator(".toasts")).to_have_text("Bloqueo liberado.")


def test_a_holder_who_may_no_longer_edit_fails_verify_and_lets_go(windows, tenant):
    page = windows.form(tenant.editor, "held")
    tenant.admin.patch(f"members/{tenant.editor.subject}", {"roles": ["reader"]}).ok

    assert page.evaluate("document.querySelector('gatehouse-lock').client.verify()") is False

    expect(banner(page)).to_contain_text("Lock lost You may no longer edit this record. What you typed is kept.")
    eventually(lambda: tenant.lock()["state"] == "free")


def test_losing_the_permission_ends_the_lease_and_says_why(windows, tenant):
    page = windows.form(tenant.editor, "held")
    expect(banner(windows.form(tenant.reader, "denied"))).to_contain_text("Held by The editor")

    tenant.override("editor", {"tasks": ["view"]})
    page.clock.fast_forward(BEAT)

    expect(banner(page)).to_contain_text("Lock lost No role held allows this action.")
    eventually(lambda: tenant.lock()["state"] == "free")


def test_a_deleted_record_turns_read_only(windows, tenant):
    page = windows.form(tenant.editor, "held")

    tenant.service.lock("retire", "demo-1", "tasks").ok
    page.clock.fast_forward(BEAT)

    expect(banner(page)).to_contain_text("This record was deleted")
    expect(page.get_by_label("Notes")).not_to_be_editable()


def test_a_watcher_asks_about_a_record_whose_id_has_a_space_and_a_plus(windows, tenant):
    record = "a b+c"
    tenant.colleague.claim(record, resource="tasks").ok
    page = windows.form(tenant.editor, "waiting", record)

    with page.expect_response(lambda reply: "/locks?" in reply.url and reply.request.method == "GET") as looking:
        page.clock.fast_forward(10_000)

    assert looking.value.url.endswith("record=a%20b%2Bc")
    assert (looking.value.json()["record"], looking.value.json()["state"]) == (record, "held")
