"""Scopes and groups: making them, giving roles through them, and seeing where a permission comes from."""

import re

import pytest
from playwright.sync_api import expect

from tests.server.console.windows import button, confirm, conflict, dialog, go, pick, refused, row, saved_rows, settle

LAUNCH = "scopes/-?scope=project:1"


@pytest.fixture
def projects(tenant):
    """A team with a private project inside it, and a group that edits there."""
    tenant.admin.put("scopes/team:a", {"parent": "tenant", "private": False, "label": "Sales"}).ok
    tenant.admin.put("scopes/project:1", {"parent": "team:a", "private": True, "label": "Launch"}).ok
    tenant.admin.put("groups/crew", {"label": "Crew"}).ok
    tenant.admin.put(f"groups/crew/members/{tenant.reader.subject}").ok
    tenant.admin.put("scopes/project:1/groups/crew", {"roles": ["editor"]}).ok
    return tenant


def part(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def screens(page):
    return page.get_by_role("navigation", name="Screens").get_by_role("link").all_inner_texts()


def test_an_admin_finds_how_to_make_a_first_scope_and_group(inspect, windows, tenant):
    page = windows.console(tenant.admin, "members")
    assert {"Scopes", "Groups"}.isdisjoint(screens(page))

    page.get_by_role("link", name="Give roles in one project or team").click()
    button(page, "Add scope").click()
    dialog(page).get_by_label("Id", exact=True).fill("project:1")
    inspect(page)
    confirm(page)
    page.get_by_role("link", name="Members").click()
    page.get_by_role("link", name="Give roles to a group").click()
    button(page, "Add group").click()
    dialog(page).get_by_label("Id", exact=True).fill("crew")
    dialog(page).get_by_label("editor").check()
    confirm(page)
    page.get_by_role("link", name="crew").click()
    button(page, "Add member").click()
    pick(dialog(page), "Member", "reader", "The reader")
    confirm(page, "Add")
    button(page, "Add to a scope").click()
    pick(dialog(page), "Scope", "proj", "project:1")
    dialog(page).get_by_label("admin").check()
    confirm(page)
    button(page, "Edit: project:1").click()
    dialog(page).get_by_label("reader").check()
    confirm(page)
    expect(row(part(page, "Roles in scopes"), "project:1")).to_contain_text("adminreader")
    button(page, "Edit").click()
    dialog(page).get_by_label("Name").fill("Crew")
    confirm(page)

    expect(page.locator("h1")).to_have_text("Crew")
    expect(row(page, "changed the group Crew")).to_have_count(3)
    inspect(page)
    assert {"Scopes", "Groups"} <= set(screens(page))
    assert tenant.allows(tenant.reader.subject, "tasks", "edit")
    assert tenant.admin.get("groups/crew").ok["scopes"]["project:1"]["roles"] == ["admin", "reader"]
    button(page, "Remove: The reader").click()
    confirm(page, "Remove")
    assert not tenant.allows(tenant.reader.subject, "tasks", "edit")
    button(page, "Delete").click()
    confirm(page, "Delete")
    expect(page.get_by_text("No groups yet")).to_be_visible()


def test_scopes_are_paged_searched_moved_and_deleted(inspect, windows, projects):
    for batch in range(6):
        more = {f"site:{batch}{n:02}": {"parent": "tenant", "private": False} for n in range(20)}
        projects.admin.patch("scopes", {"scopes": more}).ok
    page = windows.console(projects.admin, "scopes")
    expect(button(page, "Load more")).to_be_visible()
    page.get_by_label("Search").fill("sales")
    expect(page.locator("tbody tr")).to_have_count(1)
    inspect(page)
    button(page, "Delete: Sales").click()
    button(dialog(page), "Delete").click()
    expect(dialog(page)).to_contain_text("has scopes below it")
    button(page, "Cancel").click()

    button(page, "Edit: Sales").click()
    projects.operator.patch("scopes/team:a", {"private": True}).ok
    dialog(page).get_by_label("Name").fill("Sales team")
    pick(dialog(page), "Inside", "site:519", "site:519")
    button(page, "Save").click()
    expect(dialog(page).last).to_contain_text("Everyone who has access to site:519 gets the same roles in Sales team")
    button(page, "Give them access").click()
    expect(conflict(page)).to_contain_text("Scope changed")
    confirm(page)

    wanted = {"label": "Sales team", "parent": "site:519", "private": True}
    assert wanted.items() <= projects.admin.get("scopes/team:a").ok.items()
    go(page, f"/tenants/{projects.tenant}/{LAUNCH}")
    expect(row(page, "added the scope Launch")).to_contain_text("private")
    inspect(page)
    button(page, "Delete").click()
    confirm(page, "Delete")
    expect(page.locator("h1")).to_have_text("Scopes")
    assert projects.admin.get("scopes/project:1").status == 404


def test_a_private_scope_is_opened_only_once_the_admin_has_read_who_gains(inspect, windows, projects):
    page = windows.console(projects.admin, "scopes")
    button(page, "Edit: Launch").click()
    dialog(page).get_by_label("Private").uncheck()
    for answer, said, private in (("Cancel", "Nothing was saved.", True), ("Give them access", "Scope saved.", False)):
        button(page, "Save").click()
        question = page.get_by_role("dialog", name="Open Launch to more people?")
        expect(question).to_contain_text("Everyone who has access to Sales gets the same roles in Launch")
        inspect(page)
        button(question, answer).click()
        expect(page.get_by_text(said)).to_be_visible()
        assert projects.admin.get("scopes/project:1")["private"] is private


def test_a_scopes_admin_gives_roles_in_it_and_administers_nothing_else(inspect, windows, projects):
    user = projects.colleague.subject
    projects.admin.put(f"scopes/project:1/members/{projects.editor.subject}", {"roles": ["admin"]}).ok
    page = windows.console(projects.editor, "scopes")
    assert screens(page) == ["My menu", "Pending tasks", "Notifications", "API keys", "Scopes", "Locks", "Runs"]
    expect(page.locator("tbody tr")).to_have_text([re.compile("^Launch")])
    page.get_by_role("link", name="Launch").click()
    access = part(page, "Who has access")
    expect(row(access, "The reader")).to_contain_text("editorThis scope, through the group Crew")

    button(page, "Add member").click()
    pick(dialog(page), "Member", "coll", "The colleague")
    dialog(page).get_by_label("reader").check()
    dialog(page).get_by_label("Until").fill("2099-01-01T00:00")
    inspect(page)
    confirm(page)
    expect(row(access, "The colleague")).to_contain_text("until Jan 1, 2099")
    button(page, "Edit: The colleague").click()
    projects.admin.put(f"scopes/project:1/members/{user}", {"roles": ["reader"], "until": "2098-01-01T00:00:00Z"}).ok
    dialog(page).get_by_label("editor").check()
    refused(page, "Save", "Jan 1, 2098")
    confirm(page)

    held = projects.member(user).ok["scopes"]["project:1"]
    assert (held["roles"], held["until"][:4]) == (["editor", "reader"], "2098")
    settle(page)
    inspect(page)
    button(page, "Edit: The colleague").click()
    projects.admin.delete(f"scopes/project:1/members/{user}").ok
    refused(page, "Save", "These roles were taken away")
    button(page, "Cancel").click()
    button(page, "Remove: Crew").click()
    confirm(page, "Remove")
    expect(access.locator("tbody tr")).to_have_text([re.compile("^The editor")])
    for place, title in {"scopes/-?scope=team:a": "No such scope", "groups": "Only admins can manage the team"}.items():
        go(page, f"/tenants/{projects.tenant}/{place}")
        expect(page.locator("h1")).to_have_text(title)


def test_a_members_page_explain_and_the_export_say_where_access_comes_from(inspect, windows, projects):
    projects.override("editor", {"tasks": ["view", "edit:own"]})
    page = windows.console(projects.admin, f"members/{projects.reader.subject}")
    sources = row(part(page, "Where each permission comes from"), "tasks")
    expect(sources).to_contain_text("editorViewEdit (own)Launch, through the group Crew")
    expect(sources).to_contain_text("readerViewThe whole tenant")
    inspect(page)

    button(page, "Explain access").click()
    pick(dialog(page), "Resource or route", "tasks", "tasks")
    dialog(page).get_by_label("Action").select_option("edit")
    pick(dialog(page), "Scope", "laun", "Launch")
    button(page, "Explain").click()
    expect(dialog(page)).to_contain_text("Denied · Own records only")
    expect(dialog(page).get_by_role("link", name="Open the scope").first).to_be_visible()
    inspect(page)
    dialog(page).get_by_label("They own the record").check()
    button(page, "Explain").click()
    expect(dialog(page).locator(".notice")).to_contain_text("Allowed")

    projects.admin.put("groups/crew", {"roles": ["editor"]}).ok
    go(page, f"/tenants/{projects.tenant}/review?resource=tasks&scope=project:1")
    expect(page.locator("tbody tr")).to_have_text([re.compile("^The reader")])
    titles, *lines = saved_rows(page, "Export who has what")
    [reader] = (dict(zip(titles, line, strict=True)) for line in lines if line[0] == projects.reader.subject)
    assert (reader["Groups"], reader["Scopes"], reader["tasks"]) == ("Crew", "project:1 (editor)", "view edit:own")


def test_an_invitation_gives_a_group_and_a_role_in_a_scope(inspect, windows, site, projects):
    page = windows.console(projects.admin, "members")
    button(page, "Invite").click()
    button(page, "Add a group").click()
    pick(dialog(page), "Group", "cr", "Crew")
    button(page, "Add a role in a scope").click()
    pick(dialog(page), "Scope", "sal", "Sales")
    dialog(page).get_by_role("combobox", name="Role").select_option("reader")
    inspect(page)
    button(page, "Make the link").click()
    link = page.get_by_role("textbox", name="Link").input_value()

    guest = windows.console(site.client("guest"), link.partition("#")[2])
    expect(guest.locator(".facts")).to_contain_text("Invited byThe adminGroupsCrewScopesSales")
    inspect(guest)
    button(guest, "Accept the invitation").click()

    expect(guest.get_by_role("main")).to_contain_text("those given in 2 scopes")
    joined = projects.member("guest").ok
    assert (joined["roles"], joined["groups"], joined["scopes"]["team:a"]["roles"]) == ([], ["crew"], ["reader"])


def test_a_role_that_reaches_private_scopes_is_marked_and_copied(windows, projects):
    page = windows.console(projects.admin, "roles")
    button(page, "Edit: reader").click()
    dialog(page).get_by_label("Name").fill("  ")
    dialog(page).get_by_label("Reaches private scopes").check()
    button(page, "Save").click()
    expect(dialog(page)).to_contain_text("“Name” cannot be only spaces.")
    dialog(page).get_by_label("Name").fill("Auditor")
    confirm(page)
    expect(row(page, "Auditor")).to_contain_text("Reaches private scopes")

    button(page, "Duplicate: Auditor").click()
    dialog(page).get_by_label("Id").fill("copy")
    confirm(page, "Duplicate")

    assert projects.admin.get("roles/copy").ok["everywhere"]


def test_the_widget_does_not_call_a_lock_free_because_its_holder_is_not_named(windows, site, projects):
    backend = site.client("backend", projects.tenant)
    inside = backend.acting_for(projects.reader.subject).sending({"Gatehouse-Scopes": "project:1"})
    inside.claim("demo-1", resource="tasks").ok

    page = windows.form(projects.editor, "waiting")

    expect(page.locator(".banner")).to_contain_text("Someone else is editing")
    button(page, "Retry claim").click()
    expect(page.locator(".toasts")).to_contain_text("Someone else still holds the lock.")
