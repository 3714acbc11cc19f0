"""`gh.gated`: a function of the team's as an external executor."""

import asyncio
import sys
from decimal import Decimal
from itertools import product

import dramatiq
import httpx
import pytest
from dramatiq.brokers.stub import StubBroker
from dramatiq.middleware import TimeLimit

from gatehouse.client import RunTaken, WorkFailed
from gatehouse.server.runs import consumer
from gatehouse.server.storage.item import unpack
from tests.support.running import read, register, start
from tests.support.stack import eventually

pytestmark = pytest.mark.ministack


@pytest.fixture
def run(world):
    register(world, "export")
    return start(world.editor, "export").ok


@pytest.fixture(params=["blocking", "asyncio"])
def gated(request, line):
    def awaiting(work):
        task = line.awaiting("service").gated(lambda job: asyncio.to_thread(work, job))
        return lambda run_id: asyncio.run(task(run_id))

    return line.blocking("service").gated if request.param == "blocking" else awaiting


def test_work_runs_once_and_its_last_progress_and_result_are_kept(gated, run):
    def export(job):
        for row in range(1, 1001):
            job.progress(row, 1000)
        return Decimal("9.90")

    ended = gated(export)(run["id"])
    assert (ended.outcome, ended.result, ended.progress.done, gated(export)(run["id"])) == (
        "succeeded",
        "9.90",
        1000,
        None,
    )


def test_a_job_that_says_nothing_is_kept_alive_and_then_stopped(world, gated, run, clock):
    def export(job):
        for _ in range(2):
            clock.advance(20)
            eventually(heard)
        world.admin.delete("members/editor").ok
        clock.advance(20)
        eventually(lambda: read(world, run)["stopped"])
        eventually(lambda: job.progress())

    def heard():
        return clock.in_(30) in unpack([world.system.items()[f"RUN#{run['id']}", "RUN"]]).decode()

    ended = gated(export)(run["id"])
    assert (ended.outcome, ended.decision.reason) == ("blocked", "initiator_missing")


def test_a_job_that_cannot_be_heard_goes_on_until_its_timeout_and_no_longer(line, gated, run, clock):
    rows = []

    def export(job):
        line.intercept = lambda sent, forward: httpx.Response(503) if "progress" in sent.url.path else forward(sent)
        for row in range(9):
            job.progress(row), rows.append(row), clock.advance(10)

    assert (gated(export)(run["id"]).failure.code, rows) == ("worker_silent", [0, 1, 2])


def test_an_error_fails_the_run_without_its_text_and_reaches_the_task_queue(world, gated, run):
    def refuse(_job):
        raise WorkFailed("no_stock", "Nothing left.")

    with pytest.raises(KeyError):
        gated(lambda job: job.payload["secret-key"])(run["id"])
    assert read(world, run)["failure"] == {"code": "executor_error", "detail": "The work raised KeyError."}
    assert gated(refuse)(start(world.editor, "export")["id"]).failure.code == "no_stock"


def test_a_job_that_gives_up_just_before_the_stack_would_is_still_called_silent(line, gated, run, clock):
    def slow_to_start_and_then_deaf(sent, forward):
        clock.advance(5 * sent.url.path.endswith("start"))
        return httpx.Response(503) if "progress" in sent.url.path else forward(sent)

    line.intercept = slow_to_start_and_then_deaf
    assert gated(lambda job: (clock.advance(27), job.progress()))(run["id"]).failure.code == "worker_silent"


def test_a_start_that_was_slow_to_arrive_does_not_stop_a_job_that_can_be_heard(line, run, clock):
    line.intercept = lambda sent, forward: (clock.advance(31 * sent.url.path.endswith("start")), forward(sent))[1]
    assert line.blocking("service").gated(lambda job: job.progress(1))(run["id"]).outcome == "succeeded"


def test_a_worker_that_is_shut_down_fails_its_run_at_once(world, line, run):
    async def cancelled(_job):
        asyncio.current_task().cancel()
        await asyncio.Event().wait()

    other = start(world.editor, "export").ok
    with pytest.raises(SystemExit):
        line.blocking("service").gated(lambda job: sys.exit())(run["id"])
    with pytest.raises(asyncio.CancelledError):
        asyncio.run(line.awaiting("service").gated(cancelled)(other["id"]))
    assert [read(world, one)["failure"]["code"] for one in (run, other)] == ["worker_died"] * 2


def test_work_that_a_call_would_not_do_never_succeeds(world, line, run):
    async def awaited(job):
        pass

    def yielding(job):
        yield

    gh = line.blocking("service")
    for decorate, work in [
        *product([gh.gated, consumer.gated], [awaited, yielding]),
        (line.awaiting().gated, yielding),
    ]:
        with pytest.raises(TypeError, match="The work must"):
            decorate(work)
    with pytest.raises(TypeError, match="gave a coroutine"):
        gh.gated(lambda job: awaited(job))(run["id"])
    assert read(world, run)["outcome"] == "failed"


def test_a_plain_function_under_the_async_client_is_recorded_as_it_ended(line, run):
    assert asyncio.run(line.awaiting("service").gated(lambda job: 5)(run["id"])).result == 5


@pytest.fixture(params=["blocking", "asyncio"])
def fails_once(request, line):
    attempts = []

    def work(job):
        attempts.append(job.run_id)
        if len(attempts) == 1:
            raise TimeoutError
        return len(attempts)

    if request.param == "blocking":
        return line.blocking("service").gated(retry_on=TimeoutError)(work)
    task = line.awaiting("service").gated(retry_on=TimeoutError)(work)
    return lambda run_id: asyncio.run(task(run_id))


def test_a_run_that_is_handed_back_starts_again_even_on_the_last_of_its_quota(world, fails_once):
    world.move_to(limits={"exports": {"max": 1}})
    register(world, "export", consumes={"exports": 1})
    run = start(world.editor, "export").ok
    with pytest.raises(TimeoutError):
        fails_once(run["id"])
    assert read(world, run)["status"] == "queued"
    assert (fails_once(run["id"]).result, world.usage()["exports"]) == (2, (1, 1))


def test_a_run_that_is_handed_back_is_judged_again(world, run, fails_once):
    with pytest.raises(TimeoutError):
        fails_once(run["id"])
    world.admin.delete("members/editor").ok
    assert fails_once(run["id"]) is None
    assert (read(world, run)["decision"]["reason"], read(world, run)["stopped"]) == ("initiator_missing", True)


def test_only_its_worker_hands_a_run_back_and_a_repeat_takes_it_from_nobody(world, line, run):
    gh = line.blocking("service")
    gh.begin_run(run["id"], "first")
    assert [gh.hand_back_run(run["id"], "first").status for _ in range(2)] == ["queued"] * 2
    gh.begin_run(run["id"], "second")
    with pytest.raises(RunTaken):
        gh.hand_back_run(run["id"], "first")
    world.editor.post(f"/v1/runs/{run['id']}/cancel").ok
    assert gh.hand_back_run(run["id"], "second").decision.reason == "cancelled"


def test_a_stack_that_cannot_take_a_run_back_is_told_that_it_failed(world, line, run, fails_once):
    line.intercept = lambda sent, forward: httpx.Response(404) if "hand-back" in sent.url.path else forward(sent)
    with pytest.raises(TimeoutError):
        fails_once(run["id"])
    assert read(world, run)["outcome"] == "failed"


def test_dramatiqs_time_limit_ends_the_run(world, line, run):
    broker = StubBroker(middleware=[TimeLimit(interval=20)])
    broker.emit_after("process_boot")

    @dramatiq.actor(broker=broker, time_limit=1500)
    @line.blocking("service").gated
    def export(job):
        eventually(lambda: False)

    export.send(run["id"])
    worker = dramatiq.Worker(broker, worker_threads=1, worker_timeout=20)
    worker.start()
    try:
        failure = eventually(lambda: read(world, run)["failure"])
    finally:
        worker.stop()
    assert failure == {"code": "executor_error", "detail": "The work raised TimeLimitExceeded."}


def test_an_async_job_that_blocks_its_loop_is_heard_and_stopped_through_progress(world, line, run, clock):
    async def export(job):
        for row in range(9):
            clock.advance(20)
            job.progress(row)
            if row == 3:
                world.admin.delete("members/editor").ok

    ended = asyncio.run(line.awaiting("service").gated(export)(run["id"]))
    assert (ended.decision.reason, ended.progress.done) == ("initiator_missing", 4)


def test_an_async_job_that_may_not_go_on_is_cancelled_in_a_long_await(world, line, run, clock):
    async def export(_job):
        world.editor.post(f"/v1/runs/{run['id']}/cancel").ok
        clock.advance(20)
        await asyncio.Event().wait()

    ended = asyncio.run(line.awaiting("service").gated(export)(run["id"]))
    assert (ended.outcome, ended.decision.reason, ended.stopped) == ("blocked", "cancelled", True)


def test_arguments_that_do_not_fit_leave_the_run_queued(world, line, run):
    with pytest.raises(TypeError, match="not started"):
        line.blocking("service").gated(lambda job: None)({"an earlier": "result"}, run["id"])
    assert read(world, run)["outcome"] == "pending"
