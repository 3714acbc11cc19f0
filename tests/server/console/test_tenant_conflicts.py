"""An admin's writes when they are stale, repeated or late."""

import re

import pytest
from playwright.sync_api import expect

from tests.server.console.tenancy import Tenancy
from tests.server.console.windows import (
    KEPT,
    button,
    confirm,
    conflict,
    dialog,
    go,
    refused,
    row,
    shows,
    tick,
    unavailable,
)
from tests.support.world import World, draft


def writes_of(page):
    sent = []
    page.on("request", lambda request: request.method != "GET" and sent.append(request))
    return sent


def lose_the_next_reply(page):
    def lose(route):
        route.fetch()
        unavailable(route)

    page.route(re.compile("/members/-"), lose, times=1)


@pytest.mark.parametrize(
    ("theirs", "line"),
    [({"roles": ["reader"]}, ("Roles", "admin", "reader")), ({"active": False}, ("Active", "Yes", "No"))],
    ids=["demoted", "deactivated"],
)
def test_correcting_a_name_does_not_give_an_admin_back_what_they_lost(windows, tenant, theirs, line):
    other, user = tenant.second_admin(), tenant.editor.subject
    other.patch(f"members/{user}", {"roles": ["admin"]}).ok
    page = windows.console(tenant.admin, "members")
    sent = writes_of(page)
    expected = other.patch(f"members/{user}", theirs).ok
    button(page, "Edit: The editor").click()
    page.get_by_label("Name").fill("Edith")

    refused(page, "Save", "Last change by The colleague: Member changed")
    shows(page, *line, KEPT)
    expect(conflict(page)).to_be_focused()
    confirm(page)

    assert tenant.member(user).ok | {"etag": expected["etag"]} == expected | {"name": "Edith"}
    assert [(request.method, request.post_data_json) for request in sent] == [("PATCH", {"name": "Edith"})] * 2


def test_correcting_a_name_does_not_bring_back_a_member_who_was_removed(windows, tenant):
    other = windows.console(tenant.second_admin(), "members")
    page = windows.console(tenant.admin, "members")
    button(page, "Edit: The editor").click()
    page.get_by_label("Name").fill("Edith")
    button(other, "Remove: The editor").click()
    confirm(other, "Remove")

    refused(page, "Save", "This member was removed", "The colleague")

    expect(page.get_by_label("Name")).to_have_value("Edith")
    expect(button(page, "Save")).to_be_disabled()
    confirm(page, "Cancel")
    expect(page.locator("tbody tr")).to_have_count(3)
    assert tenant.member(tenant.editor.subject).status == 404


def test_roles_merge_one_by_one_even_a_role_that_the_page_never_listed(inspect, windows, tenant):
    other, user = tenant.second_admin(), tenant.editor.subject
    page = windows.console(tenant.admin, "members")
    button(page, "Edit: The editor").click()
    dialog(page).get_by_label("reader", exact=True).check()
    other.put("roles/clerk", {}).ok
    other.patch(f"members/{user}", {"roles": ["clerk"]}).ok

    refused(page, "Save")
    shows(page, "Roles", "editor", "clerk", "clerk, reader")
    inspect(page)
    confirm(page)

    assert tenant.member(user).ok["roles"] == ["clerk", "reader"]


def test_a_save_whose_reply_was_lost_can_be_repeated_but_undoes_nothing_newer(windows, tenant):
    user = tenant.reader.subject
    page = windows.console(tenant.admin, "members")

    def give_in_the_dark(role):
        button(page, "Edit: The reader").click()
        dialog(page).get_by_label(role, exact=True).check()
        lose_the_next_reply(page)
        button(page, "Save").click()
        expect(dialog(page)).to_contain_text("Storage is not answering.")

    give_in_the_dark("editor")
    confirm(page)
    expect(row(page, "The reader")).to_contain_text("editor")
    give_in_the_dark("admin")
    tenant.operator.patch(f"members/{user}", {"roles": ["editor", "reader"]}).ok

    refused(page, "Save", "Last change by operator", "now looks as it did before")
    assert tenant.member(user).ok["roles"] == ["editor", "reader"]


def test_adding_never_writes_over_a_member_and_removing_asks_again_after_a_change(windows, tenant):
    page = windows.console(tenant.admin, "members")
    button(page, "Add member").click()
    page.get_by_label("User id").fill("newcomer")
    dialog(page).get_by_label("admin", exact=True).check()
    tenant.second_admin().put("members/newcomer", {"roles": ["reader"], "active": False}).ok

    for _ in range(2):
        refused(page, "Save", "That user is already a member", "The colleague")
        shows(page, "Active", "No")
    confirm(page, "Cancel")
    assert tenant.member("newcomer").ok["roles"] == ["reader"]

    button(page, "Remove: newcomer").click()
    tenant.colleague.patch("members/newcomer", {"name": "Newt"}).ok
    refused(page, "Remove", "Nothing was done")
    shows(page, "Name", "—", "Newt")
    confirm(page, "Remove")
    assert tenant.member("newcomer").status == 404


def test_an_admin_who_was_removed_is_not_told_that_someone_else_was(windows, tenant):
    page = windows.console(tenant.admin, "members")
    button(page, "Remove: The editor").click()
    tenant.second_admin().delete(f"members/{tenant.admin.subject}").ok

    button(dialog(page), "Remove").click()

    expect(dialog(page).get_by_role("alert")).to_contain_text("you are not a member")


def test_any_id_can_be_managed_and_never_in_anothers_place(windows, tenant):
    odd, lookalikes = ["abc/def=", "a%41", "a+b?", ".."], ["aA", "a b?"]
    for user in odd + lookalikes:
        tenant.operator.put("members/-", {"roles": ["reader"]}, user=user).ok
    page = windows.console(tenant.admin, "members")

    button(page, "Edit: a b?").click()
    page.get_by_label("Name").fill("Spaced")
    confirm(page)
    for user in odd:
        button(page, f"Remove: {user}").click()
        confirm(page, "Remove")

    left = {m["id"]: m["name"] for m in tenant.operator.all("members") if m["id"] in odd + lookalikes}
    assert left == {"aA": None, "a b?": "Spaced"}


def test_renaming_a_role_does_not_make_it_an_admin_again_or_bring_it_back(windows, tenant):
    other = tenant.second_admin()
    other.put("roles/deputy", {"admin": True}).ok
    page = windows.console(tenant.admin, "roles")
    button(page, "Edit: deputy").click()
    page.get_by_label("Name").fill("Deputy head")
    other.patch("roles/deputy", {"admin": False}).ok

    refused(page, "Save", "The colleague")
    shows(page, "Admin", "Yes", "No", KEPT)
    confirm(page)
    assert other.get("roles/deputy").ok.items() >= {"label": "Deputy head", "admin": False}.items()

    button(page, "Delete: Deputy head").click()
    tenant.override("deputy", {"tasks": ["view"]})
    refused(page, "Delete", "Permissions saved")
    confirm(page, "Cancel")
    expect(row(page, "deputy")).to_contain_text("Has overrides")
    button(page, "Edit: Deputy head").click()
    page.get_by_label("Name").fill("Deputy")
    other.delete("roles/deputy").ok
    refused(page, "Save", "It was deleted", "The colleague")
    assert other.get("roles/deputy").status == 404


def test_two_admins_edits_of_one_row_merge_box_by_box(inspect, windows, tenant):
    other = windows.console(tenant.second_admin(), "permissions/editor")
    page = windows.console(tenant.admin, "permissions/editor")
    sent = writes_of(page)
    tick(page, "Delete", "tasks").check()
    tick(other, "Edit", "tasks").uncheck()
    button(other, "Save changes").click()
    expect(other.locator(".save-bar")).to_be_empty()
    role = tenant.admin.get("roles/editor").ok

    button(page, "Save changes").click()
    expect(conflict(page)).to_contain_text("Last change by The colleague: Permissions saved")
    expect(tick(page, "Edit", "tasks")).not_to_be_checked()
    inspect(page)
    button(page, "Save changes").click()

    expect(page.locator(".save-bar")).to_be_empty()
    saved = tenant.overrides("editor")["tasks"]
    assert "delete" in saved
    assert "edit" not in saved
    assert (sent[-1].headers["if-match"], sent[-1].post_data_json["expected_version"]) == (role["etag"], 1)


def test_a_conflict_says_when_the_other_save_already_has_my_change(windows, tenant):
    page = windows.console(tenant.admin, "permissions/reader")
    tick(page, "View", "tasks").uncheck()
    tenant.override("reader", {"tasks": [], "sales": []})

    button(page, "Save changes").click()

    expect(conflict(page)).to_contain_text("nothing of yours to save")
    expect(page.locator(".save-bar")).to_be_empty()


def test_a_reset_does_not_bring_back_a_box_that_was_unticked_meanwhile(windows, tenant):
    tenant.override("admin", {"tasks": ["view", "create", "edit", "delete", "deactivate"], "sales": []})
    page = windows.console(tenant.admin, "permissions/admin")
    button(page, "Reset: Pending tasks (tasks)").click()
    button(page, "Reset: Sales (sales)").click()
    tenant.override("admin", {"tasks": ["view"], "sales": []})

    button(page, "Save changes").click()
    expect(conflict(page)).to_be_visible()
    button(page, "Save changes").click()

    expect(page.locator(".save-bar")).to_be_empty()
    assert tenant.overrides("admin") == {"tasks": ["view", "generate"]}


def test_an_edited_row_does_not_bring_back_a_default_that_the_plan_has_dropped(windows, site):
    World(site).publish("narrowing", draft(["tasks"]))
    tenant = Tenancy(site, "narrowing", "narrowing")
    page = windows.console(tenant.admin, "permissions/editor")
    tick(page, "Delete", "tasks").check()
    tenant.apply(tenant.publish("narrowing", draft(["tasks"], editor={"tasks": ["view"]})), plan="narrowing").ok

    button(page, "Save changes").click()
    shows(page, "tasks", "View, Create, Edit (Plan default)", "View (Plan default)", "View, Delete (Tenant override)")
    button(page, "Save changes").click()

    expect(page.locator(".save-bar")).to_be_empty()
    assert tenant.overrides("editor") == {"tasks": ["view", "delete"]}


def test_a_stale_list_does_not_bring_back_a_connection(windows, tenant):
    tenant.service.put("connections/bank", {"status": "invalid"}).ok
    page = windows.console(tenant.admin, "runs")
    tenant.service.delete("connections/bank").ok

    button(page, "Mark valid: bank").click()

    expect(conflict(page)).to_contain_text("It was deletedLast change by service")
    expect(page.get_by_text("No connections")).to_be_visible()


def test_force_release_spares_a_newer_lease_until_confirmed_and_the_audit_names_who(windows, tenant):
    fence = tenant.editor.claim().ok["fence"]
    page = windows.console(tenant.admin, "locks")
    button(page, "Force release: 42").click()
    page.get_by_label("Reason").fill("Month end")
    tenant.editor.lock("release", fence=fence).ok
    newer = tenant.colleague.claim().ok["fence"]

    refused(page, "Force release", "The colleague has claimed it since")
    tenant.colleague.lock("heartbeat", fence=newer).ok
    confirm(page, "Force release")

    go(page, f"/tenants/{tenant.tenant}/audit")
    expect(row(page, "by force")).to_contain_text("The admin")
    page.get_by_role("button", name="Changes: lock.force_released").click()
    expect(dialog(page)).to_contain_text(re.compile("The colleague.*Month end"))
