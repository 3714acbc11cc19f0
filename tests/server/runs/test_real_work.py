"""What real jobs meet: throttles, retries, twins, progress, and errors worth reading."""

import io
import json
from datetime import date
from decimal import Decimal

import pytest
from botocore.awsrequest import AWSResponse
from botocore.exceptions import ConnectTimeoutError

from gatehouse.api.jobs import WorkFailed
from gatehouse.server.runs.consumer import gated
from tests.support.aws import error, operation, throttled
from tests.support.running import FUNCTION, finish, message, provider, read, register, start
from tests.support.world import at_once


def connection_times_out(_call):
    raise ConnectTimeoutError(endpoint_url="loopback")


def fail(_job):
    raise RuntimeError


@pytest.mark.parametrize("seconds", [3, 100])
def test_finished_work_is_recorded_through_a_throttle_that_ends_before_the_invocation_does(
    world, tap, clock, monkeypatch, seconds
):
    monkeypatch.setattr(clock, "sleep", clock.advance)
    ends = []
    with (
        provider(tap, lambda _: ends.append(clock.now() + seconds * 1000)),
        tap.before(throttled, lambda _: ends and clock.now() < ends[0]),
    ):
        assert finish(world, start(world.editor))["outcome"] == "succeeded"


def test_a_request_waits_out_a_fault_for_its_whole_budget_and_no_longer(world, tap, clock, monkeypatch):
    monkeypatch.setattr(clock, "sleep", clock.advance)
    began = clock.now()
    with tap.before(throttled):
        assert world.editor.get("me").status == 503
    assert 8_000 <= clock.now() - began <= 10_000


@pytest.mark.parametrize(
    "fault",
    [
        lambda _: error("TooManyRequestsException", 429),
        lambda _: error("ResourceNotReadyException", 502),
        connection_times_out,
    ],
)
def test_work_that_did_not_start_is_queued_again_unpaid_and_judged_again(world, system, tap, clock, fault):
    register(world, "provider", consumes={"jobs": 1})
    kept, revoked = start(world.editor).ok, start(world.colleague).ok
    with tap.before(fault, operation("Invoke")):
        system.drain()
    assert [(read(world, kept)[name]) for name in ("status", "started_at")] == ["queued", None]
    assert world.usage()["jobs"] == (0, None)
    world.admin.delete("members/colleague").ok
    clock.advance(60)
    system.invoke("run_sweep")
    with provider(tap) as jobs:
        system.drain()
    assert [job["run_id"] for job in jobs] == [kept["id"]] and read(world, revoked)["outcome"] == "blocked"
    assert world.usage()["jobs"] == (1, None)


def test_an_executor_that_never_starts_fails_the_run_after_a_day(world, tap, clock):
    queued = start(world.editor)
    clock.advance(days=1)
    with tap.before(connection_times_out, operation("Invoke")):
        assert finish(world, queued)["failure"]["code"] == "executor_unreachable"


@pytest.mark.ministack
def test_a_run_is_retried_once_however_many_ask(world, tap):
    with provider(tap, fail):
        failed = finish(world, start(world.editor))
    replies = at_once(*[lambda: world.editor.post(f"/v1/runs/{failed['id']}/retry")] * 4)
    [retry] = [reply["id"] for reply in replies if reply.status == 202]
    assert {(reply["code"], reply["retried_by"]) for reply in replies if reply.status != 202} == {
        ("already_retried", retry)
    }
    assert read(world, failed)["retried_by"] == retry


def test_messages_are_grouped_by_tenant(world, system, tap, jobs):
    with tap.recording("sqs") as calls:
        finish(world, start(world.editor, items=[1, 2]))
    assert [entry["MessageGroupId"] for call in calls for entry in call.params["Entries"]] == ["acme"] * 3


def test_a_waiting_run_follows_its_type_to_the_corrected_queue_and_the_failure_is_counted(world, system, clock, capsys):
    name = f"{FUNCTION}-{system.settings.table}"
    queue = system.aws.sqs.create_queue(QueueName=name)["QueueUrl"]
    moved = start(world.editor).ok
    register(world, "provider", executor={"queue": f"{FUNCTION}-misspelt"})
    lost = start(world.editor).ok
    system.drain()
    assert "SendFailures" in capsys.readouterr().out
    register(world, "provider", executor={"queue": name})
    clock.advance(60)
    system.invoke("run_sweep")
    assert sorted(system.messages(queue)) == sorted(map(message, (moved, lost)))


def test_a_refused_dispatch_is_audited(world):
    register(world, "provider", requires_connection="erp")
    assert start(world.editor).status == 403
    [entry] = world.audit(action="run.refused")
    assert (entry["actor"], entry["after"]["decision"]["reason"]) == ("editor", "provider_connection_invalid")


@pytest.mark.ministack
def test_a_type_can_give_back_an_identical_unfinished_run(world, system, jobs):
    register(world, "provider", reuse_unfinished=True)
    [same] = {reply.ok["id"] for reply in at_once(*[lambda: start(world.editor, payload={"a": 1, "b": 2})] * 4)}
    assert start(world.editor, payload={"b": 2, "a": 1})["id"] == same
    assert same not in (
        start(world.editor, payload={"a": 2})["id"],
        start(world.colleague, payload={"a": 1, "b": 2})["id"],
    )
    system.drain()
    assert len(jobs) == 3 and start(world.editor, payload={"a": 1, "b": 2})["id"] != same


def test_gated_work_that_raises_leaves_its_frames_and_values_come_back_as_text(world, system, logs):
    def look_up(job):
        return {"day": date(2030, 1, 31), "total": Decimal(job.payload["total"])}

    broken, whole = start(world.editor).ok, start(world.editor, payload={"total": "9.90"}).ok
    system.deliver(*system.messages(), function="consumer", handler=gated(look_up))
    [line] = [line for line in logs() if "frames" in line]
    assert (line["run_id"], line["error"], line["frames"][-1].endswith("in look_up")) == (
        broken["id"],
        "KeyError",
        True,
    )
    assert read(world, whole)["result"] == {"day": "2030-01-31", "total": "9.90"}


@pytest.mark.parametrize("reason", ["initiator_missing", "cancelled"])
def test_a_gated_job_reports_and_is_stopped_even_if_it_catches_everything(world, system, clock, reason):
    run, reached = start(world.editor).ok, []

    def export(job):
        for row in range(9):
            with pytest.raises(ZeroDivisionError):
                job.progress(row, 9), reached.append(row), 1 / 0
            clock.advance(1)
            if row == 2:
                (
                    world.admin.post(f"/v1/runs/{run['id']}/cancel")
                    if reason == "cancelled"
                    else world.admin.delete("members/editor")
                ).ok

    assert system.deliver(message(run), function="consumer", handler=gated(export)) == []
    ended = read(world, run)
    assert (reached, ended["stopped"], ended["decision"]["reason"], ended["progress"]["done"]) == (
        [0, 1, 2],
        True,
        reason,
        3,
    )


def test_a_function_can_say_why_it_failed(world, tap):
    raised = {"errorType": "WorkFailed", "errorMessage": str(WorkFailed("no_stock", "Left: none."))}
    reply = (
        AWSResponse("", 200, {}, None),
        {"FunctionError": "Unhandled", "Payload": io.BytesIO(json.dumps(raised).encode())},
    )
    with tap.before(lambda _: reply, operation("Invoke")):
        assert finish(world, start(world.editor))["failure"] == {"code": "no_stock", "detail": "Left: none."}


def test_an_item_keeps_its_position_through_retries(world, tap):
    reply = start(world.editor, items=list("abcd"))
    for failing, positions in (("bcd", [0, 1, 2, 3]), ("d", [1, 2, 3]), ("", [3])):
        with provider(tap, lambda job: job["item"] in failing and fail(job)) as jobs:  # noqa: B023
            run = finish(world, reply)
        assert [item["position"] for item in world.editor.all(f"/v1/runs/{run['id']}/items")] == positions
        assert all("abcd"[job["position"]] == job["item"] for job in jobs)
        reply = world.editor.post(f"/v1/runs/{run['id']}/retry")
