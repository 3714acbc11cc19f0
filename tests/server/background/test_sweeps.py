"""What a sweep costs, whom it serves when time is short, and its lanes."""

import json
import threading
from collections import Counter
from functools import partial
from itertools import islice

import pytest

from gatehouse.api.errors import Unavailable
from gatehouse.server import settings
from gatehouse.server.storage import keys
from tests.support.aws import error, operation
from tests.support.running import register, start
from tests.support.world import at_once

COMMITS = operation("TransactWriteItems")
# One in each of four shards.
TENANTS = ["acme", "t0", "t1", "t2"]


def beyond_the_index(system, function):
    with system.tap.recording(None) as calls:
        done = system.invoke(function)
    # Each kind has a span for each format in each shard, and the stray runs have as many.
    spans = sum({"run": 6, "lease": 3, "tenant": 4}.get(kind, 2) for kind in done)
    assert sum(call.operation == "Query" for call in calls) == spans * settings.SHARDS
    return done, Counter(call.operation for call in calls if call.operation != "Query")


def add_schedules(world, count, tenants=("acme",)):
    register(world, "backup", system_allowed=True)
    for tenant in tenants:
        tenant == "acme" or world.add_tenant(tenant)
        for number in range(count):
            world.admin.at(tenant).put(f"schedules/s{number}", {"type": "backup", "cron": "0 3 * * *"}).ok


def each_commit_takes_a_second(system):
    return system.tap.before(lambda _: system.clock.advance(1), COMMITS)


def test_ten_schedules_cost_one_read_one_transaction_and_one_send(world, system, clock):
    add_schedules(world, 12)
    for _ in ("with no last run", "with one"):
        clock.advance(days=1)
        done, calls = beyond_the_index(system, "run_sweep")
        assert calls == {"BatchGetItem": 1 + 2, "TransactWriteItems": 2, "SendMessageBatch": 2}
        assert done["schedule"] == 12
        for run in world.admin.all("runs", status="queued"):
            world.admin.post(f"/v1/runs/{run['id']}/cancel").ok


def test_schedules_that_fire_together_each_go_their_own_way(world, system, clock, tap):
    neighbour = next(f"n{n}" for n in range(99) if keys.shard(f"TENANT#n{n}") == keys.shard("TENANT#acme"))
    add_schedules(world, 1, ["acme", neighbour])
    register(world, "export", system_allowed=True)
    for name, kind in (("external", "export"), ("deleted", "backup")):
        world.admin.put(f"schedules/{name}", {"type": kind, "cron": "0 3 * * *"}).ok
    clock.advance(days=1)
    overtaking = tap.before(lambda _: world.admin.delete("schedules/deleted").ok and None, COMMITS, times=1)
    with overtaking, tap.recording("sqs") as sends:
        assert system.invoke("run_sweep")["schedule"] == 3
    system.drain()
    clock.advance(days=1)
    with tap.recording("sqs") as together:
        system.invoke("run_sweep")
    assert (len(sends), len(together)) == (2, 1)
    tenants = {run["id"]: tenant for tenant in ("acme", neighbour) for run in world.admin.at(tenant).all("runs")}
    sent = [(json.loads(one["MessageBody"])["run_id"], one["MessageGroupId"]) for one in together[0].params["Entries"]]
    assert len(sent) == 2 and all(tenants[run] == group for run, group in sent)


def test_ten_leases_that_ran_out_cost_one_transaction(world, system, clock):
    records = (str(n) for n in range(999) if keys.shard(keys.lock("acme", "sales.invoices", str(n)).pk) == 0)
    for record in islice(records, 12):
        world.editor.claim(record).ok
    clock.advance(180)
    assert beyond_the_index(system, "lock_expiry") == ({"lease": 12}, {"BatchGetItem": 1, "TransactWriteItems": 2})


def test_a_lease_that_is_kept_alive_costs_nothing(world, system, clock):
    world.editor.claim().ok
    for _ in range(5):
        clock.advance(89)
        assert beyond_the_index(system, "lock_expiry") == ({"lease": 0}, {})
        world.editor.lock("heartbeat", fence=1).ok
    clock.advance(179.999)
    assert beyond_the_index(system, "lock_expiry") == ({"lease": 0}, {"BatchGetItem": 1})
    clock.advance(0.001)
    assert system.invoke("lock_expiry") == {"lease": 1}


def test_a_duty_has_all_the_time_that_the_others_do_not_need(world, system, clock):
    register(world, "backup")
    for _ in range(8):
        start(world.admin, "backup").ok
    clock.advance(60)
    with each_commit_takes_a_second(system):
        assert system.invoke("run_sweep", seconds=5 + 6)["run"] == 6


def test_a_backlog_holds_up_no_other_shard_or_duty(world, system, clock):
    assert len({keys.shard(keys.head(tenant).pk) for tenant in TENANTS}) == len(TENANTS)
    add_schedules(world, 11), add_schedules(world, 1, TENANTS[1:])
    start(world.admin, "backup").ok
    clock.advance(days=1)
    with each_commit_takes_a_second(system):
        done = system.invoke("run_sweep", seconds=5 + 5)
    assert (done["schedule"], done["run"]) == (10 + 3, 1)
    assert all(world.admin.at(tenant).all("runs") for tenant in TENANTS)


def test_a_large_tenant_is_emptied_over_several_sweeps(world, system, monkeypatch):
    def left():
        return sum(pk == "TENANT#acme" for pk, _ in system.items())

    monkeypatch.setattr(settings, "PURGED_AT_ONCE", 3)
    world.operator.delete("").ok
    assert left() == 7
    assert [(system.invoke("grace_transitions")["tenant"], left()) for _ in range(3)] == [(1, 4), (1, 1), (0, 1)]


@pytest.mark.ministack
class TestLanes:
    @pytest.fixture(autouse=True)
    def _as_deployed(self, system):
        system.configure(sweep_lanes=settings.Settings("").sweep_lanes)

    def test_two_sweeps_at_once_fire_each_schedule_once_and_audit_each_lease_once(self, world, system, clock, tap):
        add_schedules(world, 6, TENANTS)
        for record in range(24):
            world.editor.claim(str(record)).ok
        clock.advance(days=1)
        for function, kind in (("run_sweep", "schedule"), ("lock_expiry", "lease")):
            with tap.before(lambda _: None, COMMITS) as commits:
                first, second = at_once(*[partial(system.invoke, function)] * 2)
            assert first[kind] + second[kind] == 24
            assert {call.function for call in commits} == {function}
        fired = [(tenant, run["schedule"]) for tenant in TENANTS for run in world.admin.at(tenant).all("runs")]
        assert len(fired) == len(set(fired)) == len(system.messages()) == 24
        audited = [entry["before"]["record"] for entry in world.audit(action="lock.expired")]
        assert sorted(map(int, audited)) == list(range(24))

    def test_tenants_are_served_at_once_and_no_tenant_races_itself(self, world, system, clock, tap):
        for tenant in TENANTS:
            tenant == "acme" or world.add_tenant(tenant)
            for user in ("ann", "bob", "cy"):
                member = {"roles": ["reader"], "roles_until": {"reader": clock.in_(60)}}
                world.admin.at(tenant).put(f"members/{user}", member).ok
        clock.advance(60)
        together = threading.Barrier(len(TENANTS))
        with tap.before(lambda _: together.wait(30), COMMITS) as commits:
            assert system.invoke("grace_transitions") == {"tenant": 12}
        assert len(commits) == 12

    def test_a_shard_that_cannot_be_read_fails_the_sweep_after_the_others_are_done(self, world, system, clock, tap):
        add_schedules(world, 1, TENANTS)
        clock.advance(days=1)
        broken = f"DUE#schedule#{keys.shard('TENANT#acme')}"
        denied = tap.before(lambda _: error("AccessDeniedException"), lambda call: call.mentions(broken))
        with denied, pytest.raises(Unavailable):
            system.invoke("run_sweep")
        assert len(system.messages()) == 3
