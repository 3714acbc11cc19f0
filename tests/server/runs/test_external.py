"""Runs that a worker anywhere starts, reports on and finishes."""

import pytest

from tests.support.running import read, register, start
from tests.support.world import at_once


class Worker:
    def __init__(self, world, run, name="w"):
        self._world, self._run, self._name = world, run, name

    def __getattr__(self, verb):
        return lambda **body: self._world.service.post(
            f"/v1/runs/{self._run['id']}/{verb}", {"worker": self._name} | body
        )


@pytest.fixture
def run(world):
    return start(world.editor, "export", payload={"month": "05"}).ok


def test_a_job_lasts_as_long_as_it_keeps_reporting(world, system, clock, run):
    worker, rival = Worker(world, run), Worker(world, run, "other")
    assert system.messages() == [] and worker.progress().problem == (409, "run_not_ready")
    started = worker.start().ok
    assert (started["job"]["payload"], started["job"]["initiator"], worker.start().ok) == (
        {"month": "05"},
        "editor",
        started,
    )
    assert {reply.problem for reply in (rival.start(), rival.progress(), rival.finish())} == {(409, "run_taken")}
    worker.progress(total=20, message="Rows").ok
    for done in range(20):
        clock.advance(29)
        assert worker.progress(done=done)["continue"] is True
    assert system.invoke("run_sweep")["run"] == 0
    assert read(world, run)["progress"] == {"done": 19, "total": 20, "message": "Rows"}
    ended = worker.finish(result={"rows": 20}).ok
    assert (ended["outcome"], worker.finish(failure={"code": "late", "detail": ""}).ok) == ("succeeded", ended)
    assert (worker.start().problem, len(world.editor.all("notifications"))) == ((409, "run_taken"), 1)


STOPS = {
    "initiator_missing": lambda world, _: world.admin.delete("members/editor").ok,
    "tenant_not_operable": lambda world, _: world.hold(),
    "tenant_missing": lambda world, _: world.operator.delete("").ok,
    "missing_capability": lambda world, _: world.operator.delete("/v1/operation-types/export").ok,
    "cancelled": lambda world, run: world.editor.post(f"/v1/runs/{run['id']}/cancel").ok,
}


@pytest.mark.parametrize("reason", STOPS)
def test_the_gate_decides_at_the_start_and_at_each_report(world, run, reason):
    waiting = start(world.editor, "export").ok
    worker = Worker(world, run)
    worker.start().ok
    for one in (run, waiting) if reason == "cancelled" else (run,):
        STOPS[reason](world, one)
    refused = Worker(world, waiting).start()
    assert (refused.problem, refused["decision"]["reason"]) == ((409, "run_blocked"), reason)
    for done in (3, 4):
        reported = worker.progress(done=done).ok
        assert (reported["continue"], reported["decision"]["reason"]) == (False, reason)
    ended = worker.finish(result="three rows").ok
    assert (ended["outcome"], ended["stopped"], ended["progress"]["done"], ended["result"]) == (
        "blocked",
        True,
        3,
        "three rows",
    )
    assert read(world, waiting)["stopped"] is False


@pytest.mark.parametrize("swept", [False, True])
def test_silence_fails_a_run_and_one_that_nobody_starts_expires_with_or_without_the_sweep(
    world, system, clock, run, swept
):
    unstarted, worker = start(world.editor, "export").ok, Worker(world, run)
    worker.start().ok
    for seconds, lapsing, code in ((30, run, "worker_silent"), (86_400 - 30, unstarted, "never_started")):
        clock.advance(seconds - 0.001)
        assert read(world, lapsing)["outcome"] == "pending"
        clock.advance(0.001)
        swept and system.invoke("run_sweep")
        assert read(world, lapsing)["failure"]["code"] == code
    assert (worker.progress()["continue"], worker.finish(result=1)["outcome"]) == (False, "failed")
    assert Worker(world, unstarted).start().problem == (409, "run_taken")
    assert len(world.audit(action="run.failed")) == 2 and system.messages() == []


def test_a_service_reads_the_runs_that_it_may_work_on_and_neither_cancels_nor_retries_them(world, run):
    other = start(world.editor).ok
    assert [found["id"] for found in world.service.all("runs", status="queued")] == [run["id"]]
    assert Worker(world, other).start().status == 404
    assert {world.service.post(f"/v1/runs/{run['id']}/{verb}").status for verb in ("cancel", "retry")} == {403}


def test_each_item_of_a_bulk_run_is_taken_on_its_own_and_pays_once(world, system, clock):
    world.move_to(limits={"exports": {"max": 1}})
    register(world, "export", consumes={"exports": 1})
    bulk = start(world.editor, "export", items=["a", "b"], payload={"month": "05"}).ok
    assert Worker(world, bulk).start().problem == (409, "run_not_ready")
    system.drain()
    first, second = (Worker(world, item) for item in world.service.all(f"/v1/runs/{bulk['id']}/items"))
    job = first.start()["job"]
    assert (job["item"], job["position"], job["payload"], first.progress()["continue"]) == (
        "a",
        0,
        {"month": "05"},
        True,
    )
    assert second.start()["decision"]["reason"] == "limit_reached"
    first.finish().ok
    assert read(world, bulk)["outcome"] == "partially_succeeded"


def test_a_delayed_run_cannot_be_started_early(world, clock):
    worker = Worker(world, start(world.editor, "export", delay_seconds=60).ok)
    assert worker.start().problem == (409, "run_not_ready")
    clock.advance(60)
    worker.start().ok


@pytest.mark.ministack
def test_of_eight_workers_one_gets_the_run(world, run):
    replies = at_once(*(Worker(world, run, f"w{number}").start for number in range(8)))
    assert sorted(reply.status for reply in replies) == [200] + [409] * 7
