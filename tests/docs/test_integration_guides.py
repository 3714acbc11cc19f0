"""The guides whose examples define something, such as a view or a handler, which a test must then use."""

import hashlib
import os
import re
import shlex
import sqlite3
import subprocess
import sys
import zlib

import pytest
from django.urls import path
from sqlalchemy import create_engine
from sqlalchemy.orm import Session

from gatehouse.client import Gatehouse, LockLost
from gatehouse.testing import UnscopedResourceWarning
from gatehouse.tools.local.application import ROOT
from tests.client.hosts import django_site
from tests.client.rows import mapped
from tests.support.directory import Directory
from tests.support.docs import blocks, python_of, run_page
from tests.support.sdk import Line


def test_the_sdk_guides_views_need_a_member_and_a_lease(demo_sandbox):
    # REST framework reads the settings as it is imported.
    django_site([])
    site = django_site(run_page("sdk.md", demo_sandbox)["urlpatterns"])
    assert site("ana", "GET", "/acme/tasks").json() == {"user": "ana"}
    assert site("outsider", "GET", "/acme/tasks").status_code == 404
    assert site("ana", "GET", "/acme/tasks/8?fence=1").json()["code"] == "lock_lost"
    demo_sandbox.backend.as_user("ana").claim("acme", "tasks", 8, client_id="tab")
    assert site("ana", "GET", "/acme/tasks/8?fence=1").json() == {"saved_under": 1}


def test_the_scopes_guides_query_selects_the_rows_of_the_users_project(demo_sandbox):
    # The demo's tasks are not marked `scoped`.
    with pytest.warns(UnscopedResourceWarning):
        editable = run_page("scopes.md", demo_sandbox, Task=mapped.Issue)["editable"]
    with Session(create_engine("sqlite://")) as db:
        mapped.Base.metadata.create_all(db.connection())
        db.add_all(mapped.Issue(org="acme", project_id=number) for number in (12, 13))
        assert [task.project_id for task in db.scalars(editable)] == [12]


def test_the_keys_guides_view_starts_a_run_as_the_key(demo_sandbox):
    names = run_page("keys.md", demo_sandbox)
    demo_sandbox.operator.save_operation_type("export", resource="tasks", action="view", executor={"external": True})
    key = names["gh"].as_user("demo-reader").create_key("acme", kind="personal", name="Export")
    site = django_site([path("<tenant>/export", names["export_tasks"])])
    started = site(None, "POST", "/acme/export", {"Authorization": f"Bearer {key.secret}"})
    assert names["gh"].read_run(started.json()["run"]).key == key.id

    pattern = re.search(r"A secret matches `(.*?)`", (ROOT / "docs/reference/keys.md").read_text())[1]
    assert re.fullmatch(pattern, key.secret) and hashlib.sha256(key.secret.encode()).hexdigest()[:32] == key.id
    assert int(key.secret[-8:], 16) == zlib.crc32(key.secret[:-8].encode())


def test_the_scim_guides_key_finds_the_linked_admin(world, system, monkeypatch):
    # The sandbox does not serve SCIM.
    monkeypatch.setattr(Gatehouse, "from_env", Line(system).blocking)
    world.admin.put("members/demo-admin", {"roles": ["admin"]}).ok
    assert Directory(system, python_of("scim.md")["key"].secret).find("Users", 'userName eq "admin@example.test"')


def test_the_locks_guides_fence_stops_a_late_write(demo_sandbox):
    names, db = run_page("locks.md", demo_sandbox), sqlite3.connect(":memory:")
    db.execute("CREATE TABLE tasks AS SELECT 'acme' tenant, 9 id, '' title, 0 fence")
    gh, save = names["gh"], names["save_task"]

    class OvertakenAfterVerify:
        def verify(self, *record, **lease):
            gh.verify(*record, **lease)
            taken = gh.as_user("demo-admin").force_claim(*record, client_id="tab")
            names["open_task"](db, "acme", 9, taken.fence)

    held = gh.as_user("demo-editor-1").claim("acme", "tasks", 9, client_id="tab").fence
    save(db, gh, "acme", 9, held, "demo-editor-1", "in time")
    with pytest.raises(LockLost):
        save(db, gh, "acme", 9, held, "demo-editor-2", "not the holder")
    with pytest.raises(names["Overtaken"]):
        save(db, OvertakenAfterVerify(), "acme", 9, held, "demo-editor-1", "too late")
    assert db.execute("SELECT title FROM tasks").fetchall() == [("in time",)]


def test_the_events_guides_handler_signs_out_a_removed_member(demo_sandbox):
    closed = []
    handler = run_page("events.md", demo_sandbox, close_sessions=lambda *whose: closed.append(whose))["handler"]
    demo_sandbox.backend.delete_member("acme", "demo-reader")
    for event in demo_sandbox.events:
        handler(event, None)
    assert closed == [("acme", "demo-reader")]


@pytest.mark.slow
def test_the_rest_framework_guide_goes_from_an_empty_folder_to_a_passing_test(tmp_path):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("DJANGO_", "GATEHOUSE_"))}
    for language, code in blocks("rest-framework.md"):
        if language != "console":
            file = tmp_path / code.splitlines()[0].removeprefix("# ")
            file.write_text(file.read_text() + code if file.name == "settings.py" else code)
            continue
        for program, *arguments in (shlex.split(line.removeprefix("$ ")) for line in code.splitlines()):
            if program == "export":
                environment.update(one.split("=") for one in arguments)
            elif program != "pip":
                assert program == "python"
                command = [sys.executable, *arguments]
                done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
                assert done.returncode == 0, done.stderr
    assert "Ran 1 test" in done.stderr
    assert "Warning" not in done.stderr
