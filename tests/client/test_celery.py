"""A real prefork worker, with a JSON result backend."""

import os
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from gatehouse.client import Gatehouse, WorkFailed
from gatehouse.tools.local.application import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def gh(stack):
    with Gatehouse(stack.url, stack.token("operator")) as operator:
        terms = {"resource": "tasks", "action": "edit", "consumes": {"exports": 1}}
        operator.save_operation_type("celery", executor={"external": True}, **terms)
        operator.create_tenant("celery", name="Celery", plan="pro", admin="ana")
        with Gatehouse(stack.url, stack.token("backend")) as backend:
            yield backend
        operator.delete_tenant("celery")
        operator.delete_operation_type("celery")


@pytest.fixture(scope="module")
def tasks(stack, tmp_path_factory):
    folder = tmp_path_factory.mktemp("celery")
    (folder / "queue").mkdir()
    settings = {"GATEHOUSE_URL": stack.url, "GATEHOUSE_TOKEN": stack.token("service"), "CELERY_FOLDER": str(folder)}
    command = [sys.executable, "-m", "celery", "-A", "tests.client.processes.tasks", "worker", "-P", "prefork", "-c2"]
    with pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            patch.setenv(name, value)
        loaded = runpy.run_path(str(Path(__file__).parent / "processes/tasks.py"))
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | settings) as worker:
        try:
            yield SimpleNamespace(**loaded)
        finally:
            worker.terminate()


def queued(gh, **payload):
    return gh.as_user("ana").start_run("celery", "celery", payload=payload).id


def blocked(gh):
    gh.save_member("celery", "ben", roles=["editor"])
    run = gh.as_user("ben").start_run("celery", "celery").id
    gh.delete_member("celery", "ben")
    return run


def result(sent):
    return sent.get(timeout=90, interval=0.05)


def test_the_children_get_their_own_answers(tasks):
    asked = [tasks.ask.delay(*question) for question in [("acme", "demo-reader"), ("umbrella", "demo-admin")] * 2]
    assert list(map(result, asked)) == [["role_lacks_permission"], ["tenant_suspended"]] * 2


def test_a_success_succeeds_and_its_chain_goes_on(gh, tasks):
    assert result(tasks.export.delay(queued(gh)))["outcome"] == "succeeded"
    assert result((tasks.export.s(queued(gh)) | tasks.follow.s()).delay()) == ["followed", {"attempts": 1}]


def test_a_run_that_is_blocked_or_fails_stops_its_chain(gh, tasks):
    with pytest.raises(Exception, match="no longer a member"):
        result((tasks.export.s(blocked(gh)) | tasks.follow.s()).delay())
    with pytest.raises(WorkFailed, match="no_stock"):
        result((tasks.export.s(queued(gh, fail=True)) | tasks.follow.s()).delay())
    with pytest.raises(Exception, match="no longer a member"):
        (tasks.export.s(blocked(gh)) | tasks.follow.s()).apply().get()


def test_a_task_that_nothing_follows_and_a_direct_call_give_the_run_or_none(gh, tasks):
    assert result(tasks.export.delay(blocked(gh))) is tasks.export(blocked(gh)) is None
    assert tasks.export(run_id=queued(gh)).result == {"attempts": 1}


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_bound_task_that_is_retried_does_its_work_and_uses_its_quota_once(gh, tasks, by_hand):
    def used():
        return sum(usage.used for usage in gh.list_usage("celery") if usage.limit == "exports")

    before, run = used(), result(tasks.flaky.delay(queued(gh, failures=2, by_hand=by_hand)))
    assert (run["outcome"], run["result"], used()) == ("succeeded", {"retries": 2}, before + 1)


def test_the_last_retry_that_fails_fails_the_run(gh, tasks):
    run = queued(gh, failures=3)
    with pytest.raises(OSError, match="provider"):
        result(tasks.flaky.delay(run))
    assert gh.read_run(run).failure.code == "executor_error"


def test_each_task_may_run_an_event_loop_of_its_own_on_one_async_client(gh, tasks):
    assert [result(tasks.in_a_loop.delay(queued(gh))) for _ in range(5)] == ["succeeded"] * 5
    assert result((tasks.in_a_loop.s(blocked(gh))).delay()) is None
