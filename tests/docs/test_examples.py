"""The docs' examples run as they are printed, and their links lead somewhere."""

import hashlib
import json
import os
import re
import sqlite3
import subprocess
import zlib
from pathlib import Path

import httpx
import pytest
from django.urls import path as route
from sqlalchemy import create_engine
from sqlalchemy.orm import Session

from gatehouse.client import Gatehouse, LockLost
from gatehouse.tools.local import application
from tests.client.hosts import django_site
from tests.client.rows import mapped
from tests.support.directory import Directory
from tests.support.docs import blocks, python_of, shows
from tests.support.running import FUNCTION, read, register, start
from tests.support.sdk import Line
from tests.support.stack import GATEHOUSE, Stack

ROOT = application.ROOT
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("docs")) as running:
        yield running


@pytest.mark.slow
@pytest.mark.parametrize("page", ["backend.md", "decisions.md", "locks.md", "runs.md"])
def test_the_shell_examples_give_the_replies_shown(demo, page):
    function = dict(blocks("local.md"))["bash"]
    path = f"{Path(GATEHOUSE).parent}{os.pathsep}{os.environ['PATH']}"
    environment, compared = os.environ | {"GATEHOUSE_URL": demo.url, "PATH": path}, 0
    for language, code in blocks(page):
        if language == "sh":
            done = subprocess.run(["sh", "-ec", function + code], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, (code, done.stdout, done.stderr)
        elif language == "json":
            assert shows(json.loads(code), json.loads(done.stdout.splitlines()[-1])), done.stdout
            compared += 1
    assert compared


@pytest.mark.slow
def test_the_sdk_example_runs(demo, monkeypatch):
    monkeypatch.setenv("GATEHOUSE_URL", demo.url)
    monkeypatch.setenv("GATEHOUSE_TOKEN", demo.token("backend"))
    names = python_of("sdk.md")
    assert names["lock"].fence == 1
    reply = django_site(names["urlpatterns"])("demo-editor-1", "GET", "/acme/tasks/8?fence=1")
    assert reply.json()["code"] == "lock_lost"


def test_the_examples_of_scopes_keys_and_scim_run(world, system, monkeypatch):
    world.operator.put("/v1/catalog/tasks", {"label": "Tasks"}).ok
    world.move_to(["tasks"])
    for user, role in (("demo-reader", "reader"), ("demo-editor-1", "editor")):
        world.admin.put(f"members/{user}", {"roles": [role]}).ok
    monkeypatch.setattr(Gatehouse, "from_env", Line(system).blocking)
    names = python_of("scopes.md", Task=mapped.Issue)
    assert names["gh"].read_tenant("acme").scope_count == 4
    with Session(create_engine("sqlite://")) as db:
        mapped.Base.metadata.create_all(db.connection())
        db.add_all(mapped.Issue(org="acme", project_id=number) for number in (12, 13))
        assert [task.project_id for task in db.scalars(names["editable"])] == [12]
    names = python_of("keys.md")
    made, export = names["made"], django_site([route("<tenant>/export", names["export_tasks"])])
    register(world, "export", resource="tasks", action="view")
    live = names["gh"].as_user("demo-reader").create_key("acme", kind="personal", name="Export")
    started = export(None, "POST", "/acme/export", {"Authorization": f"Bearer {live.secret}"})
    assert names["gh"].read_run(started.json()["run"]).key == live.id
    pattern = re.search(r"A secret matches `(.*?)`", (ROOT / "docs/keys.md").read_text())[1]
    assert re.fullmatch(pattern, made.secret) and hashlib.sha256(made.secret.encode()).hexdigest()[:32] == made.id
    assert int(made.secret[-8:], 16) == zlib.crc32(made.secret[:-8].encode())
    world.admin.put("members/demo-admin", {"roles": ["admin"]}).ok
    assert Directory(system, python_of("scim.md")["key"].secret).find("Users", 'userName eq "admin@example.test"')


@pytest.mark.slow
def test_the_fence_example_stops_a_late_write(demo):
    fence, db = python_of("locks.md"), sqlite3.connect(":memory:")
    db.execute("CREATE TABLE tasks AS SELECT 'acme' tenant, 9 id, '' title, 0 fence")

    def take_over_after_verify(_reply):
        taken = demo.client("demo-admin").lock("force-claim", "9", "tasks", client_id="tab").ok
        fence["open_task"](db, "acme", 9, taken["fence"])

    with httpx.Client(trust_env=False) as http:
        gh = Gatehouse(demo.url, demo.token("service"), http=http)
        held = demo.client("demo-editor-1").claim("9", resource="tasks").ok["fence"]
        fence["save_task"](db, gh, "acme", 9, held, "demo-editor-1", "in time")
        with pytest.raises(LockLost):
            fence["save_task"](db, gh, "acme", 9, held, "demo-editor-2", "not the holder")
        http.event_hooks = {"response": [take_over_after_verify]}
        with pytest.raises(fence["Overtaken"]):
            fence["save_task"](db, gh, "acme", 9, held, "demo-editor-1", "too late")
    assert db.execute("SELECT title FROM tasks").fetchall() == [("in time",)]


def test_the_consumer_example_runs_only_what_is_still_authorized(world, system):
    name = f"{FUNCTION}-{system.settings.table}"
    queue = system.aws.sqs.create_queue(QueueName=name)["QueueUrl"]
    register(world, "monthly", executor={"queue": name})
    requests = [(world.editor, {"month": "05"}), (world.editor, {}), (world.colleague, {"month": "05"})]
    runs = [start(who, "monthly", payload=payload).ok for who, payload in requests]
    world.admin.delete("members/colleague").ok
    system.deliver(*system.messages(queue), function="consumer", handler=python_of("runs.md")["handler"])
    assert [read(world, run)["outcome"] for run in runs] == ["succeeded", "failed", "blocked"]
    assert read(world, runs[0])["result"] == {"file": f"acme/05/{runs[0]['id']}.csv"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings_that_exist(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
