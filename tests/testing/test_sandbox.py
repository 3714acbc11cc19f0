import asyncio
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from gatehouse.client import Forbidden, LockHeld, LockLost, NotFound, WorkFailed
from gatehouse.server.runs.consumer import gated
from gatehouse.testing import Sandbox, UnknownNameWarning, UnscopedResourceWarning

CONFIG = Path(__file__).with_name("gatehouse.yaml")


def signed_up(**parameters):
    made = Sandbox(CONFIG, parameters)
    made.backend.create_tenant("acme", name="Acme", plan="team", admin="ana")
    made.backend.save_member("acme", "bo", roles=["editor"])
    return made


@pytest.fixture
def sandbox():
    with signed_up() as made:
        yield made


def test_two_sandboxes_share_nothing(sandbox):
    with Sandbox(CONFIG) as other, pytest.raises(NotFound):
        other.backend.check("acme", "ana", "edit", "notes")
    assert sandbox.backend.check("acme", "ana", "edit", "notes")


def test_a_lease_runs_out_when_the_test_moves_the_clock(sandbox):
    lock = sandbox.client("ana").claim("acme", "notes", "1", client_id="tab")
    sandbox.clock.advance(minutes=2)
    with pytest.raises(LockHeld):
        sandbox.client("bo").claim("acme", "notes", "1", client_id="tab")
    sandbox.clock.advance(minutes=1)
    with pytest.raises(LockLost):
        sandbox.backend.verify("acme", "notes", "1", fence=lock.fence)
    sandbox.settle()
    assert next(sandbox.operator.read_audit("acme")).action == "lock.expired"


def test_requests_keep_their_order_though_the_test_leaves_the_clock_alone(sandbox):
    for status in ("SUSPENDED", "ACTIVE"):
        sandbox.operator.set_subscription("acme", status, as_of=sandbox.clock.in_())
    assert sandbox.backend.check("acme", "ana", "edit", "notes")


@pytest.mark.parametrize(("mode", "allowed"), [("read_only", False), ("full", True)])
def test_checks_on_the_table_follow_the_clock_and_the_parameters(mode, allowed):
    with signed_up(GraceMode=mode) as sandbox:
        sandbox.client(table=sandbox.table).close()
        blocking, awaiting = sandbox.client(table=sandbox.table), sandbox.async_client(table=sandbox.table)
        sandbox.operator.set_subscription("acme", "GRACE", grace_until=sandbox.clock.in_(days=1))
        assert blocking.check("acme", "bo", "edit", "notes").allowed is allowed
        assert asyncio.run(awaiting.check("acme", "bo", "view", "notes"))
        sandbox.clock.advance(days=2)
        assert not asyncio.run(awaiting.check("acme", "bo", "view", "notes"))


@pytest.mark.parametrize("parameters", [{"Grace": "full"}, {"GraceMode": "ful"}])
def test_a_misspelt_parameter_is_refused(parameters):
    with pytest.raises(ValueError, match="GraceMode"):
        Sandbox(None, parameters)


def test_runs_wait_for_settle_and_for_their_delay_and_pass_the_gate_then(sandbox):
    sandbox.executors["gatehouse-executor-export"] = lambda job, _context: {"by": job["initiator"]}
    sandbox.executors["gatehouse-executor-print"] = gated(lambda job: job.item)
    ana = sandbox.client("ana")
    runs = [
        ana.start_run("acme", "notes.export"),
        ana.start_run("acme", "notes.print", items=list(range(60))),
        sandbox.client("bo").start_run("acme", "notes.export", delay_seconds=60),
    ]
    sandbox.settle()
    assert [ana.read_run(run.id).outcome for run in runs] == ["succeeded", "succeeded", "pending"]
    assert ana.read_run(runs[0].id).result == {"by": "ana"}
    ana.delete_member("acme", "bo")
    sandbox.clock.advance(60)
    sandbox.settle()
    assert ana.read_run(runs[2].id).outcome == "blocked"


def test_an_executor_that_is_missing_or_raises_fails_its_run_and_a_queue_with_no_consumer_waits(sandbox, caplog):
    def ending(kind):
        run = sandbox.client("ana").start_run("acme", kind)
        sandbox.clock.advance(hours=2)
        sandbox.settle()
        run = sandbox.operator.read_run(run.id)
        return run.failure.code if run.failure else run.status

    assert [ending("notes.export"), ending("notes.print")] == ["executor_unreachable", "queued"]
    sandbox.executors["gatehouse-executor-export"] = lambda job, _context: job["typo"]
    assert ending("notes.export") == "executor_error"
    assert "KeyError: 'typo'" in caplog.text


def test_a_function_that_raises_work_failed_says_why(sandbox):
    def refuse(_job, _context):
        raise WorkFailed("no_paper", "The tray is empty: fill it.")

    sandbox.executors["gatehouse-executor-export"] = refuse
    run = sandbox.client("ana").start_run("acme", "notes.export")
    sandbox.settle()
    assert dict(sandbox.operator.read_run(run.id).failure) == {
        "code": "no_paper",
        "detail": "The tray is empty: fill it.",
    }


def test_an_external_job_is_stopped_at_its_next_report_by_the_tests_clock(sandbox):
    @sandbox.backend.gated
    def archive(job):
        for done in range(1, 10):
            if done == 4:
                sandbox.backend.delete_member("acme", "bo")
            sandbox.clock.advance(seconds=1)
            job.progress(done, 9)
            rows.append(done)

    rows = []
    ended = archive(sandbox.client("bo").start_run("acme", "notes.archive").id)
    assert (rows, ended.stopped, ended.decision.reason) == ([1, 2, 3], True, "initiator_missing")


def test_events_come_once_each_in_order_from_after_the_set_up_and_can_be_cleared(sandbox):
    assert [event["detail-type"] for event in sandbox.events] == ["tenant.created", "member.created", "member.created"]
    sandbox.events.clear()
    run = sandbox.backend.gated(lambda job: None)(sandbox.client("bo").start_run("acme", "notes.archive").id)
    ended = sandbox.events[-1]
    assert (ended["source"], ended["detail-type"], ended["detail"]["entity_id"]) == (
        "gatehouse",
        "run.succeeded",
        run.id,
    )
    assert [event["detail"]["id"] for event in sandbox.events] == [
        entry.id for entry in reversed(list(sandbox.operator.read_audit("acme", entity="run")))
    ]


def test_a_scheduled_backup_can_be_restored(sandbox):
    ana = sandbox.client("ana")
    ana.save_schedule("acme", "nightly", type="access.backup", cron="0 3 * * *")
    sandbox.clock.advance(days=1)
    sandbox.settle()
    [backup] = ana.list_runs("acme")
    ana.save_role("acme", "later")
    sandbox.operator.update_tenant("acme", writes_enabled=True)
    restore = ana.start_run("acme", "access.restore", payload={"backup": backup.result["backup"]})
    sandbox.settle()
    assert ana.read_run(restore.id).outcome == "succeeded"
    assert "later" not in [role.id for role in ana.list_roles("acme")]


def test_a_rollout_of_a_large_plan_runs_to_its_end(sandbox):
    operator, parts = sandbox.operator, [{"id": f"p{n}", "label": f"Part {n}"} for n in range(200)]
    operator.save_module("big", label="Big", submodules=parts)
    operator.save_draft("team", entitlements=["big", *(f"big.{part['id']}" for part in parts)], defaults={})
    rollout = operator.apply_version("team", operator.publish("team").version, strategy="merge", tenants="all")
    assert sandbox.backend.check("acme", "bo", "edit", "notes")
    sandbox.settle()
    assert operator.read_rollout(rollout.rollout).finished_at
    assert sandbox.backend.check("acme", "bo", "edit", "notes").reason == "not_in_plan"


def test_many_threads_may_write_to_one_tenant_and_check_on_the_table(sandbox):
    client = sandbox.client(table=sandbox.table)

    def join(number):
        client.save_member("acme", f"user-{number}", roles=["editor"])
        return client.check("acme", f"user-{number}", "edit", "notes")

    with ThreadPoolExecutor(16) as threads:
        assert all(threads.map(join, range(64)))


def test_the_transport_takes_any_subject_and_answers_as_the_gateway(sandbox, capsys):
    sandbox.backend.save_member("acme", "auth0|José 100%", roles=["editor"])
    http = httpx.Client(transport=sandbox.transport, base_url=sandbox.url)
    signed_in = {"Authorization": f"Bearer {sandbox.token('auth0|José 100%')}"}
    me = http.get("/v1/tenants/acme/me", headers=signed_in)
    assert (me.status_code, "etag" in me.headers) == (200, True)
    assert [http.get(path).status_code for path in ("/v1/tenants/acme/me", "/nowhere")] == [401, 404]
    sandbox.backend.check("acme", "bo", "edit", "notes")
    assert capsys.readouterr().out == ""


def claim_a_misspelt_resource(box):
    with pytest.raises(Forbidden):
        box.client("ana").claim("acme", "note", "1", client_id="tab")


@pytest.mark.parametrize(
    ("ask", "told"),
    [
        (lambda box: box.backend.check("acme", "ana", "edit", "note"), "no resource `note`. The nearest: `notes`"),
        (lambda box: box.backend.check_many("acme", [("ana", "edit", "notes"), ("ana", "veiw", "notes")]), "`view`"),
        (lambda box: box.client(table=box.table).check("acme", "ana", "edit", "note"), "`notes`"),
        (claim_a_misspelt_resource, "`notes`"),
    ],
)
def test_a_misspelt_name_warns_with_the_nearest(ask, told):
    with Sandbox(CONFIG) as box:
        box.backend.create_tenant("acme", name="Acme", plan=next(box.operator.list_plans()).id, admin="ana")
        with warnings.catch_warnings(action="error"):
            assert not box.backend.check("acme", "nobody", "edit", "notes")
        with pytest.warns(UserWarning, match=told) as warned:
            ask(box)
    assert warned[0].filename == __file__


@pytest.mark.parametrize("in_process", [False, True])
def test_a_filter_warns_of_a_misspelt_name(sandbox, in_process):
    with pytest.warns(UnknownNameWarning, match="The nearest: `notes`") as warned:
        sandbox.client(table=sandbox.table if in_process else None).filter("acme", "ana", "view", "note")
    assert warned[0].filename == __file__


@pytest.mark.parametrize(
    "ask",
    [
        lambda box: box.backend.check("acme", "ana", "edit", "notes", scopes=["project:1"]),
        lambda box: box.backend.filter("acme", "ana", "edit", "notes"),
        lambda box: box.client(table=box.table).check("acme", "ana", "edit", "notes", scopes=["project:1"]),
        lambda box: box.client(table=box.table).filter("acme", "ana", "edit", "notes"),
        lambda box: box.backend.as_user("ana").claim("acme", "notes", "1", client_id="tab", scopes=["project:1"]),
    ],
)
def test_scopes_warn_until_the_resource_is_marked(sandbox, ask):
    with warnings.catch_warnings(action="error"):
        assert sandbox.backend.filter("acme", "ana", "edit", "notes").any == ["tenant"]
        assert sandbox.backend.check("acme", "ana", "edit", "notes", scopes=["tenant"])
    sandbox.backend.save_scope("acme", "project:1", parent="tenant", private=False)
    with pytest.warns(UnscopedResourceWarning, match="`notes` is used with scopes"):
        ask(sandbox)
    sandbox.operator.save_module("notes", label="Notes", actions=["view", "edit", "export"], scoped=True)
    sandbox.operator.save_draft("team", entitlements=["notes"], defaults={"admin": {"notes": ["view", "edit"]}})
    version = sandbox.operator.publish("team").version
    sandbox.operator.apply_version("team", version=version, strategy="merge", tenants=["acme"])
    with warnings.catch_warnings(action="error"):
        ask(sandbox)
