"""API keys, and the members and groups that a directory manages."""

import httpx
from playwright.sync_api import expect

from tests.server.console.windows import button, confirm, dialog, go, pick, row


def made(page, name):
    dialog(page).get_by_label("Name", exact=True).fill(name)
    button(dialog(page), "Make the key").click()
    return dialog(page).get_by_label("Secret").input_value()


def test_a_member_makes_a_limited_key_and_revokes_it_while_suspended(inspect, windows, tenant):
    tenant.admin.put("scopes/team:a", {"parent": "tenant", "private": False, "label": "Sales"}).ok
    page = windows.console(tenant.editor, "keys")
    button(page, "Make a key").click()
    dialog(page).get_by_label("Days until it expires").fill("30")
    expect(dialog(page).get_by_label("Kind")).to_have_count(0)
    button(page, "Limit it to an action").click()
    pick(dialog(page), "Resource", "tasks", "tasks")
    dialog(page).get_by_label("Own records only").check()
    pick(dialog(page), "Only within the scope", "Sal", "Sales")
    inspect(page)
    secret = made(page, "Report")
    for _ in range(3):
        page.keyboard.press("Escape")
        page.mouse.click(2, 2)
    expect(dialog(page).get_by_label("Secret")).to_have_value(secret)
    confirm(page, "I have stored it")
    [key] = tenant.editor.get("keys").ok["items"]
    assert (key["only"], key["within"], bool(key["expires_at"])) == ({"tasks": ["view:own"]}, "team:a", True)
    assert secret.startswith("ghk_")

    tenant.subscribe("SUSPENDED", paid_until="2020-01-01T00:00:00Z")
    page.reload()
    button(page, "Revoke: Report").click()
    confirm(page, "Revoke")
    expect(page.get_by_text("No keys yet")).to_be_visible()


def test_a_service_key_outlives_its_maker(inspect, windows, tenant):
    tenant.admin.put("scopes/team:a", {"parent": "tenant", "private": False, "label": "Sales"}).ok
    maker = tenant.second_admin()
    maker.post("keys", {"kind": "personal", "name": "Laptop"}).ok
    page = windows.console(maker, "keys")
    button(page, "Make a key").click()
    dialog(page).get_by_label("Kind").select_option("service")
    dialog(page).get_by_label("reader").check()
    button(page, "Add a role in a scope").click()
    pick(dialog(page), "Scope", "Sal", "Sales")
    dialog(page).get_by_role("combobox", name="Role", exact=True).select_option("editor")
    made(page, "Nightly")

    page = windows.console(tenant.admin, "members")
    button(page, "Remove: The colleague").click()
    expect(dialog(page).get_by_role("listitem")).to_have_text(["Nightly · Service"])
    confirm(page, "Remove")
    go(page, f"/tenants/{tenant.tenant}/audit")
    expect(page.get_by_text("The colleague made the key Nightly")).to_be_visible()
    go(page, f"/tenants/{tenant.tenant}/keys")
    expect(row(page, "Not valid")).to_contain_text("Laptop")
    expect(row(page, "Nightly")).to_contain_text("team:a: editor", ignore_case=True)
    expect(row(page, "Nightly")).to_contain_text("Removed")
    inspect(page)


def test_an_admin_connects_a_directory_and_links_to_it(inspect, windows, tenant):
    tenant.admin.put("groups/crew", {"label": "Crew"}).ok
    home, reader = f"/tenants/{tenant.tenant}", f"members/-?user={tenant.reader.subject}"
    page = windows.console(tenant.admin, reader)
    expect(page.get_by_text("Directory")).to_have_count(0)
    go(page, f"{home}/keys")
    button(page, "Make a key").click()
    dialog(page).get_by_label("Kind").select_option("scim")
    expect(dialog(page).get_by_role("checkbox", name="admin")).to_have_count(0)
    headers = {"authorization": f"Bearer {made(page, 'Okta')}"}
    users = dialog(page).get_by_label("SCIM address").input_value() + "/Users"
    inspect(page)
    confirm(page, "I have stored it")
    for place in ("groups/crew", reader):
        go(page, f"{home}/{place}")
        button(page, "Link").click()
        confirm(page, "Link")
        expect(button(page, "Unlink")).to_be_visible()

    with httpx.Client(headers=headers, timeout=45, trust_env=False) as directory:
        [user] = directory.get(users).json()["Resources"]
        directory.put(f"{users}/{user['id']}", json=user | {"active": False}).raise_for_status()
    go(page, f"{home}/groups")
    expect(row(page, "Crew")).to_contain_text("Directory")
    go(page, f"{home}/members")
    expect(row(page, "Deprovisioned")).to_contain_text("The reader")
    expect(page.get_by_text("The directory last called")).to_be_visible()
    go(page, f"{home}/{reader}")
    inspect(page)
    button(page, "Unlink").click()
    confirm(page, "Unlink")
    member = tenant.member(tenant.reader.subject).ok
    assert (member["managed"], member["active"]) == (False, False)
