"""Operation types, schedules, a worker's progress and a restore."""

from playwright.sync_api import expect

from tests.server.console.windows import button, confirm, dialog, fact, go, pick, refused, row
from tests.support.stack import eventually


def test_a_new_type_is_scheduled_started_followed_and_stopped(inspect, windows, tenant):
    path = "/v1/operation-types/tasks.export"
    operator = windows.console(tenant.operator, "/platform/operation-types")
    button(operator, "Add operation type").click()
    operator.get_by_label("Id", exact=True).fill("tasks.export")
    pick(operator, "Resource", "pending", "Pending tasks")
    operator.get_by_label("The system may start it").check()
    inspect(operator)
    confirm(operator)
    button(operator, "Edit: tasks.export").click()
    operator.get_by_label("Longest silence").fill("600")
    theirs = {"resource": "tasks", "action": "edit", "executor": {"external": True}, "system_allowed": True}
    tenant.operator.put(path, theirs | {"consumes": {"exports": 2}}).ok
    refused(operator, "Save", "tasks edit")
    confirm(operator)
    saved = tenant.operator.get(path).ok
    assert (saved["action"], saved["timeout_seconds"], saved["consumes"]) == ("edit", 600, {"exports": 2})

    page = windows.console(tenant.admin, "schedules")
    button(page, "Add schedule").click()
    page.get_by_label("Id", exact=True).fill("nightly")
    page.get_by_label("Operation type").select_option("tasks.export")
    inspect(page)
    confirm(page)
    expect(row(page, "nightly")).to_contain_text("The admin")
    tenant.admin.put("schedules/paused", {"type": "tasks.export", "cron": "0 3 1 1 *", "paused": True}).ok
    page.reload()
    button(page, "Resume: paused").click()
    expect(button(page, "Resume: paused")).to_have_count(0)
    eventually(lambda: not tenant.admin.get("schedules/paused").ok["paused"])

    go(page, f"/tenants/{tenant.tenant}/runs")
    button(page, "Start a run").click()
    page.get_by_label("Operation type").select_option("tasks.export")
    confirm(page, "Start")
    expect(page.locator("h1")).to_have_text("tasks.export")
    run, worker = f"/v1/runs/{page.url.rpartition('/')[2]}", {"worker": "w"}
    tenant.service.post(f"{run}/start", worker).ok
    tenant.service.post(f"{run}/progress", worker | {"done": 3, "total": 10, "message": "Rows"}).ok
    expect(fact(page, "Progress")).to_have_text("3 of 10 · Rows")
    with page.expect_response("**/cancel"):
        button(page, "Cancel run").click()
    tenant.service.post(f"{run}/progress", worker).ok
    expect(page.locator(".notice")).to_contain_text("It had started, and was stopped")


def test_a_restore_changes_nothing_until_its_preview_is_confirmed(inspect, windows, tenant):
    tenant.ended(tenant.admin.post("runs", {"type": "access.backup"}).ok)
    tenant.admin.delete(f"members/{tenant.editor.subject}").ok
    page = windows.console(tenant.admin, "runs")
    button(page, "Restore a backup").click()
    page.get_by_label("Leave out").uncheck()

    button(page, "Preview").click()
    expect(fact(page, "Gain access")).to_have_text("The editor")
    tenant.admin.put("members/late", {"roles": ["reader"], "name": "Nora"}).ok
    button(dialog(page), "Restore").click()
    expect(dialog(page)).to_contain_text("Something changed since the preview")
    expect(fact(page, "Lose access")).to_have_text("Nora")
    assert tenant.member(tenant.editor.subject).status == 404
    inspect(page)
    button(dialog(page), "Restore").click()

    expect(page.locator(".heading .badge")).to_have_text("Succeeded")
    assert tenant.member(tenant.editor.subject).ok["active"]
    go(page, f"/tenants/{tenant.tenant}/runs")
    expect(row(page, "access.restore (preview)")).to_have_count(3)
    go(page, f"/tenants/{tenant.tenant}/audit?entity=run")
    expect(row(page, "access.restore (preview)")).to_have_count(6)
