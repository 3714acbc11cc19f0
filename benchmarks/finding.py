"""Searching 10,000 members and 1,000 tenants, over HTTP on the local stack."""

import statistics
import time

from benchmarks import crowd
from gatehouse.api.clock import SystemClock
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Settings
from tests.support.world import World, draft

MEMBERS, TENANTS, ROUNDS = 10_000, 1_000, 5


def measure(stack):
    world = World(stack).build()
    runtime = Runtime(Settings(stack.ready["table"]), SystemClock(), stack.ready["aws_endpoint"])
    crowd.copy_tenant(runtime, "acme", TENANTS)
    last = max(crowd.add_members(runtime, "acme", MEMBERS, ["editor", "reader"]), key=lambda member: member.id)

    def find_member():
        assert last.id in [member["id"] for member in world.admin.get("members", q=last.name.upper()).ok["items"]]

    def find_tenant():
        assert world.operator.get("/v1/tenants", q=f"acme-{TENANTS - 1:04}").ok["items"]

    def survey():
        assert len(world.operator.all("/v1/plans/basic/impact", consequences="true", limit=100)) == TENANTS + 1

    def change_a_member(turn):
        world.admin.patch("members/reader", {"name": f"Reader {turn}"}).ok

    yield f"a name among {MEMBERS:,} members, after a change: {_seconds(find_member, change_a_member)}"
    yield f"the same, from the cache: {_seconds(find_member)}"
    yield f"a name among {TENANTS:,} tenants: {_seconds(find_tenant)}"
    world.operator.put("/v1/plans/basic/draft", draft(["sales"])).ok
    yield f"impact with consequences, where every tenant loses: {_seconds(survey, rounds=1)}"


def _seconds(action, before=lambda _turn: None, rounds=ROUNDS):
    taken = []
    for turn in range(rounds):
        before(turn)
        started = time.perf_counter()
        action()
        taken.append(time.perf_counter() - started)
    return f"{statistics.median(taken):.3f} s (at worst {max(taken):.3f} s)"
