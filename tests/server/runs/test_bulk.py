import pytest

from gatehouse.server import settings
from tests.support.aws import operation
from tests.support.running import Killed, finish, kill, message, provider, read, start
from tests.support.world import at_once


def counts(total=0, succeeded=0, failed=0, blocked=0):
    return {"total": total, "succeeded": succeeded, "failed": failed, "blocked": blocked}


def fanned_out(world, items):
    run = start(world.editor, items=items, payload={"shared": True}).ok
    world.system.deliver(*world.system.messages())
    return run, sorted(world.system.messages())


def test_each_item_is_a_job_with_its_own_idempotency_key_and_the_initiator_hears_once(world, jobs):
    run = finish(world, start(world.editor, items=[{"n": 0}, "b", None], payload={"shared": True}))
    assert (run["outcome"], run["summary_counts"]) == ("succeeded", counts(3, succeeded=3))
    assert [(job["item"], job["payload"]) for job in jobs] == [(i, {"shared": True}) for i in ({"n": 0}, "b", None)]
    assert len({job["run_id"] for job in jobs}) == 3
    assert [len(world.editor.all(path)) for path in ("notifications", "runs")] == [1, 1]


def test_losing_the_permission_halfway_blocks_the_rest_and_the_counts_add_up(world, system, tap):
    def fail_the_first(job):
        if job["item"] == 0:
            raise RuntimeError

    run, bodies = fanned_out(world, [0, 1, 2, 3, 4])
    with provider(tap, fail_the_first) as jobs:
        system.deliver(*bodies[:3])
        assert (read(world, run)["status"], read(world, run)["summary_counts"]) == ("running", counts(3, 2, 1))
        world.override("editor", {"sales.invoices": ["view"]})
        system.deliver(*bodies)
    ended = read(world, run)
    assert (ended["outcome"], ended["summary_counts"], len(jobs)) == ("partially_succeeded", counts(5, 2, 1, 2), 3)
    blocked = world.editor.all(f"/v1/runs/{run['id']}/items", outcome="blocked", limit=1)
    assert [item["decision"]["reason"] for item in blocked] == ["missing_capability"] * 2
    with provider(tap) as jobs:
        finish(world, world.admin.post(f"/v1/runs/{run['id']}/retry"))
    assert [job["item"] for job in jobs] == [0, 3, 4]


def test_when_every_item_is_blocked_the_run_gives_their_reason(world, system):
    run, bodies = fanned_out(world, [0, 1])
    world.subscribe("SUSPENDED")
    system.deliver(*bodies)
    assert (read(world, run)["outcome"], read(world, run)["decision"]["reason"]) == ("blocked", "tenant_not_operable")


def test_cancelling_a_bulk_run_stops_its_remaining_items(world, system, jobs):
    run, bodies = fanned_out(world, [0, 1, 2])
    system.deliver(bodies[0])
    world.editor.post(f"/v1/runs/{run['id']}/cancel").ok
    system.deliver(*bodies[1:])
    assert (read(world, run)["summary_counts"], len(jobs)) == (counts(3, 1, blocked=2), 1)


@pytest.mark.parametrize("commits_before_death", range(1, 14))
def test_a_worker_killed_at_any_step_loses_and_repeats_no_item(
    world, system, tap, clock, jobs, monkeypatch, commits_before_death
):
    def kill_in_time(*_):
        if len(commits) == commits_before_death:
            kill()

    monkeypatch.setattr(settings, "FAN_OUT_STEP", 2)
    run = start(world.editor, items=[0, 1, 2, 3, 4]).ok
    with tap.after(kill_in_time, operation("TransactWriteItems")) as commits, pytest.raises(Killed):
        system.drain()
    for _ in range(2):
        clock.advance(600)
        system.invoke("run_sweep")
        system.drain()
    ended = read(world, run)["summary_counts"]
    assert (read(world, run)["status"], ended["total"], ended["succeeded"] + ended["failed"]) == ("completed", 5, 5)
    assert len({job["item"] for job in jobs}) == len(jobs) == ended["succeeded"] >= 4


@pytest.mark.ministack
def test_items_that_finish_at_once_complete_the_run_once(world, system, jobs):
    run, bodies = fanned_out(world, list(range(12)))
    at_once(*(lambda body=body: system.deliver(body, message(run)) for body in bodies))
    assert (read(world, run)["summary_counts"], len(jobs)) == (counts(12, 12), 12)
    assert len(world.editor.all("notifications")) == 1
