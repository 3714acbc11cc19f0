"""One history: clients at work under faults, then calm, then a last look at everything."""

import random
from contextlib import closing
from types import SimpleNamespace
from unittest.mock import patch

from gatehouse.plans import rollouts
from tests.faults.history import History, Operation
from tests.faults.hosts import EVERYTHING, Hosts
from tests.faults.injection import Injector
from tests.faults.recorder import Recorder
from tests.faults.turns import Seeded
from tests.faults.workload import LEASE_SECONDS, TENANTS
from tests.model import opening, wire
from tests.model.reference.access import QUESTIONS
from tests.model.reference.limits import period_end
from tests.model.soak import hushed
from tests.support.running import provider
from tests.support.system import System

CLIENTS = 8
# Longer than the longest wait before a run is sent again.
_LONG_WAIT_SECONDS = 4000
# A long history runs into the next month, and a short one does not.
_MONTH_LEFT_SECONDS = 70


def simulate(emulator, seed, operations, mix=EVERYTHING, tenants=TENANTS, turns=Seeded):
    """The history, and how often each fault fired in it."""
    chance = random.Random(seed)
    # A sweep's order comes from the global generator, and from the shard of each rollout's id.
    random.seed(seed)
    seeded_ids = patch.object(rollouts, "os", SimpleNamespace(urandom=chance.randbytes))
    with closing(System(emulator)) as system, hushed() as errors, seeded_ids:
        system.configure(lease_seconds=LEASE_SECONDS)
        clock = system.clock
        clock.advance((period_end("month", clock.now()) - clock.now()) / 1000 - _MONTH_LEFT_SECONDS)
        opening.open_platform(system)
        history = History({name: opening.open_tenant(system, name) for name in tenants}, errors=errors)
        schedule = turns(chance)
        injector = Injector(chance, schedule)
        recorder = Recorder(system, history, injector)
        workload = Hosts(recorder, chance, mix, tenants)

        def client():
            while len(history.operations) < operations:
                workload.act()

        with injector.installed(system.tap), provider(system.tap, recorder.execute), recorder.stream.bus():
            schedule.run([client] * CLIENTS)
            injector.calm = True
            workload.settle_keys()
            for tenant in tenants:
                workload.read_usage(tenant)
            _finish_the_work(recorder)
            for tenant in tenants:
                _read_tenant(recorder, tenant)
            injector.serving(Operation("last look", "read", None, None, {}, 0, 0))
            _read_trails_and_runs(system, history)
    return history, injector.fired


def _finish_the_work(recorder):
    if recorder.history.of("start_run", "roll_out"):
        _drain(recorder)
        recorder.system.clock.advance(_LONG_WAIT_SECONDS)
        recorder.sweep("run_sweep")
        _drain(recorder)
        recorder.system.clock.advance(days=1)
        recorder.sweep("run_sweep")
    recorder.sweep("grace_transitions")
    while recorder.forward():
        pass


def _drain(recorder):
    """Bounded, because a message that can never be handled would come back for ever."""
    for _ in range(len(recorder.history.operations)):
        if not recorder.deliver():
            return


def _read_tenant(recorder, tenant):
    recorder.system.go_cold()
    recorder.request("check", tenant, "service", wire.check, questions=QUESTIONS)
    recorder.request("list_members", tenant, "operator", wire.list_members)
    recorder.request("read_usage", tenant, "service", wire.read_usage)
    for role in opening.ROLES:
        recorder.request("read_permissions", tenant, "operator", wire.read_permissions, role=role)
    for record in opening.RECORDS:
        recorder.request("lock", tenant, "operator", wire.lock, verb="read", record=record)


def _read_trails_and_runs(system, history):
    for tenant in history.opening:
        operator = system.operator.at(tenant)
        history.trails[tenant] = operator.all("/v1/audit", tenant=tenant, limit=1000)
        for run in operator.all("runs", limit=1000):
            items = operator.all(f"/v1/runs/{run['id']}/items") if run["item_count"] else []
            history.runs |= {found["id"]: found for found in (run, *items)}
