"""The export that the manual prints, under a real Huey worker."""

import os
import runpy
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest

from gatehouse.client import Conflict, Gatehouse
from tests.support.docs import blocks
from tests.support.stack import eventually

pytestmark = pytest.mark.slow

TIMEOUT_SECONDS = 5
EXPORT = next(code for _, code in blocks("runs.md") if "@huey.task()" in code)
# The manual's rows take no time, and these must.
APPLICATION = f"""
import pathlib, time, huey as library
from gatehouse.client import Gatehouse

{EXPORT.replace("job.progress(", "time.sleep(0.08); job.progress(")}
huey = library.SqliteHuey(filename=pathlib.Path(__file__).with_suffix(".db"))
export = register_export(Gatehouse.from_env(), huey)
"""


@pytest.fixture(scope="module")
def gh(stack):
    with Gatehouse(stack.url, stack.token("operator")) as operator:
        terms = {"resource": "tasks", "action": "edit", "timeout_seconds": TIMEOUT_SECONDS}
        operator.save_operation_type("huey", executor={"external": True}, **terms)
        operator.create_tenant("huey", name="Huey", plan="pro", admin="ana")
        with Gatehouse(stack.url, stack.token("backend")) as backend:
            yield backend
        operator.delete_tenant("huey")
        operator.delete_operation_type("huey")


@pytest.fixture
def export(stack, tmp_path, monkeypatch):
    monkeypatch.setenv("GATEHOUSE_URL", stack.url)
    monkeypatch.setenv("GATEHOUSE_TOKEN", stack.token("service"))
    (tmp_path / "tasks.py").write_text(APPLICATION)
    return runpy.run_path(str(tmp_path / "tasks.py"), run_name="tasks")["export"]


@pytest.fixture
def worker(export, tmp_path):
    """Starts one, and gives a function that signals it. It passes SIGTERM on to its workers, and cannot SIGKILL."""

    def start():
        command = [
            sys.executable,
            "-m",
            "huey.bin.huey_consumer",
            "tasks.huey",
            "--worker-type",
            "process",
            "-m",
            "0.2",
        ]
        process = started.enter_context(subprocess.Popen(command, cwd=tmp_path, start_new_session=True))

        def send(signum):
            with suppress(ProcessLookupError):
                (os.killpg if signum == signal.SIGKILL else os.kill)(process.pid, signum)

        started.callback(send, signal.SIGKILL)
        return send

    with ExitStack() as started:
        yield start


def under_way(gh, export, user):
    run = gh.as_user(user).start_run("huey", "huey").id
    task = export(run)
    eventually(lambda: gh.read_run(run).progress)
    return run, task


def ended(gh, run):
    return eventually(lambda: (found := gh.read_run(run)).completed_at and found)


def test_a_job_whose_initiator_is_removed_stops_and_shows_how_far_it_got(gh, export, worker):
    worker()
    gh.save_member("huey", "bo", roles=["editor"])
    _, task = under_way(gh, export, "bo")
    gh.delete_member("huey", "bo")
    run = task.get(blocking=True, timeout=60)
    assert (run.outcome, run.stopped, run.decision.reason, run.result) == ("blocked", True, "initiator_missing", None)
    assert 0 < run.progress.done < 100


def test_a_killed_workers_run_fails_and_its_one_retry_outlasts_the_timeout_by_reporting(gh, export, worker):
    send, ana = worker(), gh.as_user("ana")
    run, _ = under_way(gh, export, "ana")
    send(signal.SIGKILL)
    worker()
    assert ended(gh, run).failure.code == "worker_silent"
    redelivered, retry = export(run), ana.retry_run(run).id
    with pytest.raises(Conflict) as again:
        ana.retry_run(run)
    assert (again.value.code, gh.read_run(run).retried_by) == ("already_retried", retry)
    done = export(retry).get(blocking=True, timeout=60)
    assert (done.outcome, done.result, done.progress.done) == ("succeeded", {"file": f"huey/{retry}.csv"}, 100)
    assert done.completed_at - done.started_at > TIMEOUT_SECONDS * 1000
    assert redelivered.get() is None and gh.read_run(run).outcome == "failed"


def test_a_worker_that_is_told_to_stop_at_once_says_so(gh, export, worker):
    send = worker()
    run, _ = under_way(gh, export, "ana")
    send(signal.SIGTERM)
    assert ended(gh, run).failure.code == "worker_died"
