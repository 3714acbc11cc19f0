import pytest

from gatehouse.server import settings
from tests.support.aws import throttled
from tests.support.running import Killed, kill
from tests.support.world import PRO, draft

TENANTS = ["acme", *(f"t{number}" for number in range(6))]


def commits_for(tenant):
    return lambda call: call.operation == "TransactWriteItems" and call.mentions(f"TENANT#{tenant}")


@pytest.fixture(autouse=True)
def _version_2_and_short_steps(world, monkeypatch):
    monkeypatch.setattr(settings, "ROLLOUT_STEP", 3)
    for tenant in TENANTS[1:]:
        world.add_tenant(tenant)
    world.publish("basic", draft(PRO))


def start(world, version=2, strategy="merge"):
    started = world.apply(version, strategy, "all")
    assert started.status == 202
    return lambda: world.operator.get(f"/v1/rollouts/{started['rollout']}").ok


def work(system):
    return system.deliver(*system.messages(system.settings.rollout_queue_url), function="rollout_worker")


def versions(world):
    return [tenant["version"] for tenant in world.operator.all("/v1/tenants", plan="basic")]


def test_a_rollout_reaches_every_tenant_of_the_plan_and_counts_them(world, system):
    world.add_tenant("other", "pro")
    world.apply(2).ok
    progress = start(world)
    assert (progress()["status"], progress()["counts"]["total"]) == ("queued", 7)
    system.drain()
    assert progress()["status"] == "completed"
    assert progress()["counts"] == {"total": 7, "applied": 6, "unchanged": 1, "skipped": 0, "failed": 0}
    assert versions(world) == [2] * 7
    assert world.operator.all("/v1/plans/basic/rollouts") == [progress()]


def test_a_rollout_survives_a_killed_worker_and_resets_no_tenant_twice(world, system, tap, clock):
    progress = start(world, strategy="reset")
    with tap.after(kill, commits_for("t3")), pytest.raises(Killed):
        work(system)
    assert (progress()["status"], progress()["counts"]["applied"]) == ("running", 3)
    world.override("reader", {"sales": []}, "t3")
    assert system.invoke("run_sweep")["rollout"] == 0
    clock.advance(60)
    assert system.invoke("run_sweep")["rollout"] == 1
    system.drain()
    assert (progress()["status"], progress()["counts"]["applied"]) == ("completed", 7)
    assert [len(world.audit(tenant=tenant, action="plan.applied")) for tenant in TENANTS] == [1] * 7
    assert world.operator.at("t3").get("").ok["has_overrides"]


def test_a_worker_that_runs_out_of_time_checkpoints_and_sends_nothing_itself(world, system, tap, clock):
    progress = start(world)
    with tap.after(lambda *_: clock.advance(200), commits_for("t0")):
        assert work(system) == []
    assert progress()["counts"]["applied"] == 2
    assert system.messages(system.settings.rollout_queue_url) == []
    clock.advance(60)
    system.invoke("run_sweep")
    system.drain()
    assert versions(world) == [2] * 7


def test_a_storage_fault_has_the_message_delivered_again(world, system, tap):
    progress = start(world)
    with tap.before(throttled, commits_for("t4")):
        again = work(system)
    assert system.deliver(*again, *again, function="rollout_worker") == []
    assert (progress()["counts"]["applied"], progress()["counts"]["total"]) == (7, 7)


def test_a_rollback_stops_the_rollout_that_it_undoes(world, system, tap):
    def roll_back(_call):
        start(world, version=1)
        system.drain()

    forward = start(world)
    with tap.before(roll_back, commits_for("t3"), times=1):
        work(system)
    assert forward()["status"] == "superseded"
    assert versions(world) == [1] * 7


def test_a_dry_run_of_all_points_to_impact_and_writes_nothing(world, system):
    before = system.items()
    assert "impact" in world.apply(2, tenants="all", dry_run=True)["detail"]
    assert system.items() == before


@pytest.mark.parametrize("strategy", ["merge", "reset"])
def test_a_rollout_does_not_undo_what_was_taken_away_while_it_waited(world, system, clock, strategy):
    world.apply(2, tenants=["t0"]).ok
    progress = start(world, strategy=strategy)
    clock.advance(1)
    world.apply(1, tenants=["t0"]).ok
    world.override("editor", {"sales": []})
    work(system)
    held_back = [(failure["tenant"], failure["reason"]) for failure in progress()["failures"]]
    assert held_back == [("acme", "changed_since")] * (strategy == "reset") + [("t0", "changed_since")]
    assert world.operator.at("t0").get("")["version"] == 1 and not world.allows("editor", "sales", "view")
