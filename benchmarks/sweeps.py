"""One invocation of each sweep, with AWS's latency imposed.

The sweep runs in a process of its own, which is this file, so that its CPU time is not the emulator's.
"""

import importlib
import json
import os
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

from benchmarks import crowd
from gatehouse.api.clock import DAY, SECOND, SystemClock
from gatehouse.server.decisions.scopes import Placing
from gatehouse.server.locks import store
from gatehouse.server.locks.rules import Record, StoredLease
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Settings
from gatehouse.tools.local.application import ROOT
from tests.support.running import register
from tests.support.system import Emulator, System, lambda_context
from tests.support.world import World

# MiniStack goes through every partition for each write, so in a larger table it is all that would be measured.
SCHEDULES_EACH, TENANTS, EDITORS = 5, 200, 1_000
# The least that a call takes. These are assumed, not measured on AWS.
LATENCY = {"TransactWriteItems": 0.020, "SendMessageBatch": 0.010}
READ_LATENCY = 0.005
# On top, for each action of a transaction past the third.
ACTION_LATENCY = 0.002
TIMEOUT_SECONDS, WORKING_SECONDS, LEASE = 55, 50, 180 * SECOND
# Lambda gives one vCPU at 1,769 MB.
VCPU = 1024 / 1769


def measure(stack):
    for case in (_schedules, _leases):
        with closing(System(Emulator(stack.ready["aws_endpoint"]), SystemClock())) as system:
            for what, items, taken in case(system, partial(_run_apart, stack, system)):
                yield f"{what}: {_describe(items, **taken)}"


def _schedules(system, run_apart):
    """Each has a last run to look at, as on any night but the first."""
    world = World(system).build()
    for user in ("editor", "colleague", "reader"):
        world.admin.delete(f"members/{user}").ok
    register(world, "backup", system_allowed=True)
    for number in range(SCHEDULES_EACH):
        world.admin.put(f"schedules/s{number}", {"type": "backup", "cron": "0 3 * * *"}).ok
    run_apart("run_sweep", DAY)
    system.drain()
    crowd.copy_tenant(system.runtime("setup"), "acme", TENANTS - 1)
    taken = run_apart("run_sweep", 2 * DAY)
    yield f"{SCHEDULES_EACH * TENANTS:,} schedules due", taken["done"], taken


def _leases(_system, run_apart):
    run_apart("edit", 0)
    yield f"{EDITORS:,} open editors", EDITORS, run_apart("lock_expiry", LEASE + 10 * SECOND)
    taken = run_apart("lock_expiry", 3 * LEASE)
    yield f"{EDITORS:,} leases run out", taken["done"], taken


def _describe(items, done, seconds, cpu, calls, late):
    """Every sweep queries each shard, whether or not anything is due."""
    each = ", ".join(f"{count / items:.2f} {name}" for name, count in sorted(calls.items()))
    ceiling = WORKING_SECONDS * VCPU * items / cpu
    return (
        f"{done:,} done in {seconds:.1f} s; for each, {seconds / items * 1000:.1f} ms, {each} and"
        f" {cpu / items * 1000:.2f} ms of CPU (at 1,024 MB, at most {ceiling:,.0f} a sweep);"
        f" the emulator was slower than the latency in {late / sum(calls.values()):.0%} of the calls"
    )


def _run_apart(stack, system, function, ahead):
    settings = system.settings
    environment = {
        "PYTHONPATH": str(ROOT),
        "GATEHOUSE_TABLE": settings.table,
        "RUN_QUEUE_URL": settings.run_queue_url,
    }
    command = [sys.executable, "-P", Path(__file__), stack.ready["aws_endpoint"], function, str(ahead)]
    return json.loads(subprocess.check_output(command, env=os.environ | environment).splitlines()[-1])


def _edit(runtime):
    """Claims, and for each the last heartbeat before the first lease would have run out."""
    table, began = runtime.table, runtime.clock.now()
    table.clock = SimpleNamespace(now=lambda: began + LEASE - SECOND, sleep=time.sleep)
    for number in range(EDITORS):
        record = Record(f"t{number % 100}", "sales", str(number))
        store.begin(
            table, record, StoredLease("editor", "The editor", "tab", began, began, began + LEASE), Placing(), False, 0
        )
        assert store.extend(table, record, 1, "editor", "tab", LEASE)[0]
    return began


def _sweep(runtime, function):
    calls, overruns = [], []

    def sent(context, model, params, **_):
        further = max(0, len(params.get("TransactItems", ())) - 3)
        context["until"] = time.perf_counter() + LATENCY.get(model.name, READ_LATENCY) + further * ACTION_LATENCY

    def answered(context, model, **_):
        calls.append(model.name)
        left = context["until"] - time.perf_counter()
        overruns.append(left < 0)
        time.sleep(max(0, left))

    for client in (runtime.table.client, runtime.client("sqs")):
        client.meta.events.register("before-parameter-build", sent)
        client.meta.events.register("after-call", answered)
    handler = importlib.import_module(f"functions.{function}").handler
    started, cpu = time.perf_counter(), time.process_time()
    done = handler({}, lambda_context(TIMEOUT_SECONDS), runtime)
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    return {"done": sum(done.values()), "seconds": seconds, "cpu": cpu, "calls": Counter(calls), "late": sum(overruns)}


def _main(endpoint, function, ahead):
    clock = SimpleNamespace(now=lambda: SystemClock().now() + int(ahead), sleep=time.sleep)
    runtime = Runtime(Settings.from_environment(os.environ), clock, endpoint)
    print(json.dumps(_edit(runtime) if function == "edit" else _sweep(runtime, function)))


if __name__ == "__main__":
    _main(*sys.argv[1:])
