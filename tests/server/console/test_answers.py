"""What the console makes of the API's answers: unknown names, and the results of a sync, a restore and a rollout."""

import re

from playwright.sync_api import expect

from tests.server.console.windows import button, confirm, dialog, fact, go


def test_explain_offers_the_nearest_names_for_one_that_does_not_exist_and_takes_labels(inspect, windows, tenant):
    page = windows.console(tenant.admin, "members")
    button(page, "Explain: The editor").click()
    page.get_by_label("Resource or route").fill("tsaks")
    page.keyboard.press("Enter")

    expect(dialog(page)).to_contain_text("There is no resource “tsaks”")
    expect(page.locator(".chain")).to_have_count(0)
    inspect(page)
    button(dialog(page), "tasks").click()
    expect(dialog(page)).to_contain_text("Allowed")

    page.get_by_role("combobox", name="Member", exact=True).fill("the READER")
    page.get_by_label("Resource or route").fill("Invoices")
    page.get_by_role("combobox", name="Action").select_option("edit")
    button(dialog(page), "Explain").click()
    expect(dialog(page).locator(".notice")).to_have_text("DeniedEdit · sales.invoices")
    expect(page.locator(".chain li:has(.bad) strong")).to_have_text(["Role"])


def after_an_empty_page(route):
    if "&cursor=next" in route.request.url:
        route.continue_(url=route.request.url.replace("&cursor=next", ""))
    else:
        route.fulfill(json={"items": [], "next_cursor": "next"})


def test_a_sync_names_who_it_left_out_after_another_admin_removed_them(windows, tenant):
    other = tenant.second_admin()
    roster = [{"id": person.subject, "roles": ["admin"]} for person in (tenant.admin, other, tenant.editor)]
    asked = {"type": "members.sync", "payload": {"members": roster, "max_deactivated": 0}}
    first = tenant.ended(tenant.admin.post("runs", asked).ok)
    page = windows.console(other, "members")
    for name in ("The editor", "The reader"):
        button(page, f"Remove: {name}").click()
        confirm(page, "Remove")

    go(page, f"/tenants/{tenant.tenant}/runs/{first['id']}")
    expect(page.locator(".notice")).to_contain_text("would deactivate 1")
    # The name of someone who was removed may lie beyond an empty page of the trail.
    page.route(re.compile("/v1/audit.*entity_id="), after_an_empty_page)
    button(page, "Retry").click()

    expect(fact(page, "Left out")).to_have_text("The editor")
    expect(fact(page, "Gain access")).to_have_text("Nobody")


def test_a_dry_run_of_a_restore_names_who_would_regain_and_lose_access(inspect, windows, tenant):
    backup = tenant.ended(tenant.admin.post("runs", {"type": "access.backup"}).ok)["result"]
    tenant.second_admin().delete(f"members/{tenant.editor.subject}").ok
    run = tenant.admin.post("runs", {"type": "access.restore", "payload": backup | {"dry_run": True}}).ok

    page = windows.console(tenant.admin, f"runs/{run['id']}")

    expect(page.locator(".notice")).to_contain_text("A preview: nothing was changed")
    expect(fact(page, "Gain access")).to_have_text("The editor")
    expect(fact(page, "Lose access")).to_have_text("The colleague")
    inspect(page)


def test_a_rollout_says_which_tenants_it_left_because_they_changed(windows, site):
    counts = {"total": 1, "applied": 0, "unchanged": 0, "skipped": 0, "failed": 1}
    state = {"status": "completed", "counts": counts, "failures": [{"tenant": "globex", "reason": "changed_since"}]}
    page = windows.console(site.client("operator"), "/platform/plans/basic?tab=impact")
    page.route("**/apply-template", lambda route: route.fulfill(json={"rollout": "r"}))
    page.route(re.compile("/rollouts/r$"), lambda route: route.fulfill(json=state))

    button(page, "Apply to all").click()
    button(page, "Apply").click()

    expect(dialog(page).locator("tbody")).to_contain_text("globexIt was changed after your review")
