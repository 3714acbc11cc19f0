import pytest

from gatehouse.api.jobs import WorkFailed
from gatehouse.server.runs.consumer import gated
from tests.support.aws import error, operation, reply_lost, throttled
from tests.support.running import Killed, finish, kill, message, provider, read, register, start
from tests.support.world import at_once

TOKEN = "sk_live_0123456789"


def test_a_run_whose_message_could_not_be_sent_still_runs_once(world, system, tap, clock, jobs):
    with tap.before(throttled, operation("SendMessageBatch")):
        run = start(world.editor).ok
    assert (system.messages(), system.invoke("run_sweep")["run"]) == ([], 0)
    for _ in range(2):
        clock.advance(120)
        assert system.invoke("run_sweep")["run"] == 1
    system.drain()
    assert (read(world, run)["outcome"], len(jobs)) == ("succeeded", 1)
    clock.advance(days=1)
    assert system.invoke("run_sweep")["run"] == 0


def test_a_delayed_run_is_not_resent_before_its_time(world, system, tap, clock):
    with tap.recording("sqs") as calls:
        start(world.editor, delay_seconds=600).ok
    assert calls[0].params["Entries"][0]["DelaySeconds"] == 600
    clock.advance(600)
    assert system.invoke("run_sweep")["run"] == 0


@pytest.mark.ministack
def test_a_message_delivered_to_several_workers_at_once_is_executed_once(world, system, jobs):
    runs = [start(world.editor).ok for _ in range(10)]
    for run in runs:
        assert at_once(*[lambda: system.deliver(message(run))] * 4) == [[]] * 4  # noqa: B023
    assert [job["run_id"] for job in jobs] == [run["id"] for run in runs]
    assert len(world.editor.all("notifications")) == 10


@pytest.mark.parametrize("bad", ["not json", "[]", '{"run_id": 7}', '{"run_id": "unknown"}'])
def test_a_bad_message_fails_alone(world, system, jobs, bad):
    first, second = (message(start(world.editor).ok) for _ in range(2))
    assert system.deliver(first, bad, second) == system.deliver(bad) == [bad]
    assert len(jobs) == 2


def test_a_run_whose_worker_was_killed_does_not_stay_running_or_run_again(world, system, tap, clock):
    run = start(world.editor).ok
    with provider(tap, kill) as jobs:
        with pytest.raises(Killed):
            system.drain()
        system.deliver(message(run))
        clock.advance(130)
        system.invoke("run_sweep")
        assert read(world, run)["status"] == "running"
        clock.advance(10)
        system.invoke("run_sweep")
    assert (read(world, run)["failure"]["code"], len(jobs)) == ("worker_died", 1)


def test_a_worker_given_up_for_dead_cannot_write_its_result(world, system, tap, clock):
    def outlive_the_deadline(_job):
        clock.advance(200)
        system.invoke("run_sweep")
        return {"late": True}

    with provider(tap, outlive_the_deadline):
        run = finish(world, start(world.editor))
    assert (run["outcome"], run["result"], len(world.editor.all("notifications"))) == ("failed", None, 1)


@pytest.mark.parametrize("failing", ["GetItem", "TransactGetItems", "BatchGetItem", "TransactWriteItems"])
def test_a_store_that_is_down_during_the_gate_neither_blocks_nor_runs(world, system, tap, jobs, failing):
    run = start(world.editor).ok
    with tap.before(throttled, operation(failing)):
        again = system.deliver(*system.messages())
    assert (again, read(world, run)["status"], jobs) == ([message(run)], "queued", [])
    system.deliver(*again)
    assert read(world, run)["outcome"] == "succeeded"


@pytest.mark.ministack
def test_a_worker_recognises_its_own_start_after_a_lost_reply(world, system, tap, jobs):
    run = start(world.editor)
    with tap.after(reply_lost, operation("TransactWriteItems"), times=1):
        assert (finish(world, run)["outcome"], len(jobs)) == ("succeeded", 1)


def test_runs_that_could_not_get_their_full_time_are_left_for_another_invocation(world, system, tap, clock):
    bodies = [message(start(world.editor).ok) for _ in range(3)]
    with provider(tap, lambda _job: clock.advance(40)):
        assert system.deliver(*bodies) == bodies[2:]


@pytest.mark.parametrize("own_consumer", [False, True])
def test_an_executors_error_text_is_kept_nowhere(world, system, tap, logs, capsys, own_consumer):
    def leak(_job):
        raise RuntimeError(f"401 for Bearer {TOKEN}")

    run = start(world.editor).ok
    with provider(tap, leak):
        system.deliver(message(run), handler=gated(leak) if own_consumer else None)
    assert read(world, run)["failure"]["code"] == "executor_error"
    assert TOKEN not in str([system.text(), world.audit(), logs(), capsys.readouterr()])


def test_a_consumer_can_fail_a_run_in_its_own_words(world, system):
    def refuse(_job):
        raise WorkFailed("no_stock", "Nothing left to ship.")

    run = start(world.editor).ok
    system.deliver(message(run), handler=gated(refuse))
    assert read(world, run)["failure"] == {"code": "no_stock", "detail": "Nothing left to ship."}


@pytest.mark.parametrize(
    "result", ["x" * 70_000, {1, 2}, float("nan"), "\ud800"], ids=["large", "set", "nan", "surrogate"]
)
def test_work_that_returns_something_unstorable_has_still_succeeded(world, system, result):
    run = start(world.editor).ok
    system.deliver(message(run), handler=gated(lambda _job: result))
    assert (read(world, run)["outcome"], list(read(world, run)["result"])) == ("succeeded", ["omitted"])


@pytest.mark.parametrize(
    ("fault", "outcome", "invocations"),
    [
        (lambda _: error("TooManyRequestsException", 429), "succeeded", 1),
        (lambda _: error("ResourceNotFoundException", 404), "failed", 0),
        (reply_lost, "failed", 0),
    ],
)
def test_only_an_invocation_that_surely_did_not_start_is_repeated(world, tap, fault, outcome, invocations):
    with tap.before(fault, operation("Invoke"), times=1), provider(tap) as jobs:
        assert (finish(world, start(world.editor))["outcome"], len(jobs)) == (outcome, invocations)


def test_the_warm_gate_costs_one_read_beyond_loading_the_run(world, system, tap, jobs):
    register(world, "provider", requires_connection="erp", requires_writes=True)
    world.service.put("connections/erp", {"status": "valid"}).ok
    lock = {"resource": "sales.invoices", "record": "42", "fence": world.editor.claim().ok["fence"]}
    finish(world, start(world.editor, lock=lock))
    start(world.editor, lock=lock).ok
    with tap.recording() as calls:
        system.drain()
    assert [call.operation for call in calls] == ["GetItem", "TransactGetItems", *["TransactWriteItems"] * 2]
    assert jobs[-1]["fence"] == 1
