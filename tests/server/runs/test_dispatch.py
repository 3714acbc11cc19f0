import pytest

from tests.support.running import finish, message, provider, read, register, start


def breaks(_job):
    raise RuntimeError("broken")


def test_a_run_denied_at_dispatch_is_a_403_with_the_decision_and_nothing_is_queued(world, system):
    before = system.items()
    denied = start(world.reader)
    assert denied.problem == (403, "missing_capability")
    assert denied["decision"]["checks"] == {
        "workspace_scope": "passed",
        "tenant_scope": "passed",
        "capability": "failed",
        "tenant_operability": "passed",
        "execution_prerequisites": "not_applicable",
    }
    assert ([pk for pk, _ in system.items().keys() - before.keys()], system.messages()) == (["AUDIT#acme"], [])


def test_the_message_carries_the_run_id_alone(world, system):
    run = start(world.editor, payload={"secret": 1}).ok
    assert system.messages() == [message(run)]
    assert "secret" not in str(read(world, run))


@pytest.mark.parametrize("field", ["authority", "initiator", "system"])
def test_a_member_cannot_obtain_system_authority(world, field):
    register(world, "provider", system_allowed=True)
    assert start(world.editor, **{field: "system_authority"}).problem == (400, "invalid_request")
    run = start(world.editor, payload={field: "system_authority"}).ok
    assert (run["authority"], run["initiator"]) == ("actor_bound", "editor")


def test_a_service_starts_only_what_is_allowed_to_the_system_and_an_operator_nothing(world):
    assert start(world.service).problem == (403, "system_not_allowed")
    register(world, "provider", system_allowed=True)
    run = start(world.service).ok
    assert (run["authority"], run["initiator"]) == ("system_authority", None)
    assert (start(world.operator).problem, start(world.outsider).status) == ((403, "member_required"), 404)


def test_read_only_grace_lets_only_viewing_work_run(world):
    register(world, "provider", action="view")
    register(world, "sync", action="view")
    world.subscribe("GRACE")
    assert start(world.editor).status == 202
    assert start(world.editor, "backup").problem == start(world.admin, "sync").problem == (403, "tenant_not_operable")


def test_a_run_cannot_borrow_someone_elses_lease(world):
    lock = {"resource": "sales.invoices", "record": "42", "fence": world.colleague.claim().ok["fence"]}
    assert start(world.editor, lock=lock).problem == (403, "lock_lost")


def test_an_idempotency_key_makes_one_run_for_one_request_of_one_caller(world, system):
    def send(client, payload):
        return client.post("runs", {"type": "provider", "payload": payload}, headers={"Idempotency-Key": "k"})

    first = send(world.editor, {"a": 1, "b": 2}).ok
    assert send(world.editor, {"b": 2, "a": 1}).ok == first
    assert len(system.messages()) == 1
    assert send(world.editor, {"a": 2}).problem == (409, "idempotency_conflict")
    assert send(world.colleague, {"a": 1, "b": 2}).ok["id"] != first["id"]


def test_a_retry_is_a_new_run_judged_afresh_under_the_callers_authority(world, jobs):
    run = start(world.editor, payload={"n": 1})
    world.admin.put("members/editor", {"roles": ["reader"]}).ok
    blocked = finish(world, run)
    retry = f"/v1/runs/{blocked['id']}/retry"
    assert world.editor.post(retry).problem == (403, "missing_capability")
    again = finish(world, world.admin.post(retry))
    assert (again["outcome"], again["initiator"], again["retry_of"]) == ("succeeded", "admin", blocked["id"])
    assert [job["payload"] for job in jobs] == [{"n": 1}]
    assert read(world, blocked) == blocked | {"retried_by": again["id"]}
    assert world.admin.post(f"/v1/runs/{again['id']}/retry").problem == (409, "run_not_retryable")


def test_retrying_a_system_run_does_not_inherit_its_authority(world, tap):
    register(world, "provider", system_allowed=True)
    with provider(tap, breaks):
        retry = f"/v1/runs/{finish(world, start(world.service))['id']}/retry"
    world.override("admin", {"sales.invoices": []})
    assert world.admin.post(retry).problem == (403, "missing_capability")
    world.override("admin", {})
    assert world.admin.post(retry).ok["authority"] == "actor_bound"


def test_a_queued_run_can_be_cancelled_by_its_initiator_or_an_admin(world, system, jobs):
    for canceller in (world.editor, world.admin):
        cancel = f"/v1/runs/{start(world.editor).ok['id']}/cancel"
        assert world.colleague.post(cancel).problem == (403, "admin_required")
        done = canceller.post(cancel).ok
        assert (done["outcome"], done["decision"]["reason"]) == ("blocked", "cancelled")
        assert (done["cancelled_by"], canceller.post(cancel).ok) == (canceller.subject, done)
    system.drain()
    assert jobs == []
    finished = finish(world, start(world.editor))
    assert world.editor.post(f"/v1/runs/{finished['id']}/cancel").problem == (409, "run_not_cancellable")


def test_who_may_read_a_run(world):
    path = f"/v1/runs/{start(world.editor).ok['id']}"
    assert world.reader.get(path).status == 200
    for role in ("reader", "editor", "admin"):
        world.override(role, {"sales.invoices": []})
    assert [who.get(path).status for who in (world.editor, world.admin, world.operator)] == [200] * 3
    assert world.reader.get(path).problem == (403, "role_lacks_permission")
    assert (len(world.editor.all("runs")), world.reader.all("runs"), world.service.all("runs")) == (1, [], [])
    hidden, absent = world.outsider.get(path), world.outsider.get("/v1/runs/none")
    assert (hidden.status, hidden["detail"]) == (404, absent["detail"])
    assert world.service.get(path).status == 404


def test_blocked_and_failed_are_distinct_everywhere(world, tap):
    with provider(tap, breaks):
        failed = finish(world, start(world.editor))
    queued = start(world.editor)
    world.override("editor", {"sales.invoices": []})
    blocked = finish(world, queued)
    for run, outcome in ((failed, "failed"), (blocked, "blocked")):
        assert run["outcome"] == outcome
        assert (run["started_at"] is None) == (run["failure"] is None) == (outcome == "blocked")
        assert world.admin.all("runs", outcome=outcome, status="completed", type="provider") == [run]
        assert [entry["entity_id"] for entry in world.audit(action=f"run.{outcome}")] == [run["id"]]
        [notice] = [notice for notice in world.editor.all("notifications") if notice["run"] == run["id"]]
        assert notice["outcome"] == outcome and outcome in notice["message"]


def test_an_initiator_is_notified_once_and_a_system_run_notifies_nobody(world, system, clock, jobs):
    register(world, "provider", system_allowed=True)
    finish(world, start(world.service))
    assert not [key for key in system.items() if key[0].startswith("NOTICE#")]
    run = finish(world, start(world.editor))
    system.deliver(message(run))
    assert [notice["run"] for notice in world.editor.all("notifications")] == [run["id"]]
    assert world.admin.all("notifications") == []
    clock.advance(days=90)
    assert world.editor.all("notifications") == []


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"executor": {}}, "executor"),
        ({"executor": {"function": "anything-else"}}, "executor"),
        ({"executor": {"builtin": "access.backup", "function": "gatehouse-executor-x"}}, "executor"),
        ({"executor": {"builtin": "shell"}}, "executor.builtin"),
        ({"resource": "ghost"}, "resource"),
    ],
)
def test_an_operation_type_is_checked(world, change, field):
    body = {"resource": "sales", "action": "view", "executor": {"builtin": "access.backup"}} | change
    assert world.operator.put("/v1/operation-types/new", body)["field"] == field


def test_deleting_a_type_blocks_its_queued_runs(world, jobs):
    queued = start(world.editor)
    world.operator.delete("/v1/operation-types/provider").ok
    assert finish(world, queued)["decision"]["reason"] == "missing_capability"
    assert start(world.editor)["field"] == "type"


def test_a_connection_that_was_never_set_or_was_deleted_is_invalid(world):
    register(world, "provider", requires_connection="erp")
    assert start(world.editor).problem == (403, "provider_connection_invalid")
    saved = world.admin.put("connections/erp", {"status": "valid"}).ok
    assert (start(world.editor).status, saved["status"], world.admin.all("connections")) == (202, "valid", [saved])
    world.admin.delete("connections/erp").ok
    assert start(world.editor).status == 403


def test_only_its_initiator_or_an_admin_retries_a_run(world):
    register(world, "provider")
    run = start(world.admin).ok
    world.admin.post(f"/v1/runs/{run['id']}/cancel").ok
    assert world.editor.post(f"/v1/runs/{run['id']}/retry").problem == (403, "admin_required")
    assert world.admin.post(f"/v1/runs/{run['id']}/retry").status == 202
