"""A rollout through the real queue and worker at 1,000 and 10,000 tenants, and the requests around it."""

import time
from functools import partial

from benchmarks.timing import side_by_side
from gatehouse.api.clock import SystemClock
from gatehouse.api.tenants import NewTenant
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Settings
from gatehouse.server.tenants.lifecycle import create_tenant
from tests.support.world import World, draft


def measure(stack):
    world = World(stack)
    runtime = Runtime(Settings(stack.ready["table"]), SystemClock(), stack.ready["aws_endpoint"])
    for module in ("sales", "reports"):
        world.operator.put(f"/v1/catalog/{module}", {"label": module}).ok
    for size in (1_000, 10_000):
        plan = f"plan{size}"
        world.publish(plan, draft(["sales"]))
        for number in range(size):
            create_tenant(
                runtime, SYSTEM, NewTenant(id=f"{plan}-{number}", name="Tenant", plan=plan, admin=f"a{number}")
            )
        version = world.publish(plan, draft(["sales", "reports"]))
        read_impact = partial(world.operator.get, f"/v1/plans/{plan}/impact")
        [impact] = side_by_side(10, lambda _, read=read_impact: read().ok)
        started = time.perf_counter()
        path = f"/v1/rollouts/{world.apply(version, tenants='all', plan=plan).ok['rollout']}"
        while (rollout := world.operator.get(path).ok)["status"] != "completed":
            time.sleep(0.5)
        seconds = time.perf_counter() - started
        assert rollout["counts"]["applied"] == size
        yield (
            f"rollout to {size:,} tenants: {seconds:.0f} s, {seconds / size * 1000:.1f} ms a tenant;"
            f" a page of impact: {impact * 1000:.0f} ms"
        )
