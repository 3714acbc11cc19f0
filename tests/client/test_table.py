"""`table=`: the same answers as the stack's, from shared reads that are never stale."""

import asyncio
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from gatehouse.api.questions import AskedCheck
from gatehouse.client import NoAnswer, NotFound
from gatehouse.server.in_process.decider import Decider
from gatehouse.server.in_process.shared_reads import SharedByThreads
from gatehouse.server.storage.cache import Cache
from tests.support.aws import operation, throttled
from tests.support.stack import eventually
from tests.support.world import PRO

EDIT = ("acme", "editor", "edit", "sales")
QUESTIONS = [
    (u, a, r) for u in ("admin", "editor", "reader", "ana") for a in ("view", "edit", "x") for r in [*PRO, "x"]
]


@contextmanager
def stalled(tap, when):
    """The first such call of the decider's gets its reply from DynamoDB, which is then held back."""
    arrived, proceed = threading.Event(), threading.Event()

    def stall(*_):
        arrived.set()
        assert proceed.wait(30)

    with tap.after(stall, lambda call: call.function == "decider" and when(call), times=1):
        try:
            yield arrived, proceed
        finally:
            proceed.set()


@pytest.mark.parametrize("read_only", [True, False])
def test_every_answer_is_the_stacks_in_every_status_and_only_grace_asks_the_stack(
    world, line, connect, table, read_only
):
    world.system.configure(grace_read_only=read_only)
    clock = world.system.clock
    here, there = connect(table=table), connect()
    for change, asks in (
        (lambda: world.override("editor", {"sales": []}), 0),
        (lambda: world.admin.patch("members/reader", {"active": False}), 0),
        (lambda: world.operator.put("addons/a", {"entitlements": ["reports"], "until": clock.in_(1)}), 0),
        (lambda: world.admin.patch("members/editor", {"roles_until": {"editor": clock.in_(1)}}), 0),
        (lambda: clock.advance(1), 0),
        (lambda: world.subscribe("GRACE"), 1),
        (lambda: clock.advance(days=7), 0),
        (lambda: world.subscribe("ACTIVE"), 0),
        (world.hold, 0),
    ):
        change()
        expected = there.check_many("acme", QUESTIONS)
        line.requests.clear()
        assert (here.check_many("acme", QUESTIONS), len(line.requests)) == (expected, asks)


def test_a_warm_check_is_one_read_and_a_fault_is_no_answer(connect, table, tap):
    gh = connect(table=table)
    gh.check(*EDIT)
    with tap.recording() as calls:
        assert gh.check(*EDIT)
    assert [call.operation for call in calls] == ["GetItem"]
    with tap.before(throttled), pytest.raises(NoAnswer):
        gh.check(*EDIT)
    with pytest.raises(NotFound):
        gh.check("nope", *EDIT[1:])


def test_a_cache_that_is_emptied_at_every_fill_still_finds_the_member(connect, runtime):
    runtime.cache = Cache(1)
    assert all(
        connect(table=Decider(runtime)).check_many("acme", [(user, "edit", "sales") for user in ("editor", "admin")])
    )


@pytest.mark.ministack
def test_tasks_that_come_during_a_read_share_the_next_and_a_cancelled_one_stops_nobody(world, line, table, tap):
    gh = line.awaiting(table=table)

    async def ask():
        await gh.check_many("acme", [EDIT[1:]])
        with tap.recording() as calls, stalled(tap, operation("GetItem")) as (arrived, proceed):
            cancelled, early = (asyncio.create_task(gh.check(*EDIT)) for _ in range(2))
            await asyncio.to_thread(arrived.wait)
            world.subscribe("SUSPENDED")
            late = [asyncio.create_task(gh.check(*EDIT)) for _ in range(50)]
            await asyncio.sleep(0)
            cancelled.cancel()
            proceed.set()
            assert await early and not any(await asyncio.gather(*late))
        return [call for call in calls if call.function == "decider"]

    assert len(asyncio.run(ask())) == 2


@pytest.mark.ministack
def test_one_users_slow_fill_holds_up_nobody_else(line, connect, table, tap):
    gh = connect(table=table)
    with stalled(tap, lambda call: call.mentions("U#editor")) as (arrived, proceed), ThreadPoolExecutor() as pool:
        slow = pool.submit(gh.check, *EDIT)
        assert arrived.wait(30) and gh.check("acme", "reader", "view", "sales") and not slow.done()
        proceed.set()
        assert slow.result()


def test_threads_that_come_during_a_read_never_get_that_one():
    reads, proceed = [], threading.Event()

    def read(_key):
        reads.append(len(reads) + 1)
        assert proceed.wait(30)
        return len(reads)

    shared = SharedByThreads(read)
    with ThreadPoolExecutor(9) as pool:
        early = pool.submit(shared.read, "acme")
        eventually(lambda: reads)
        late = [pool.submit(shared.read, "acme") for _ in range(8)]
        eventually(
            lambda: len(getattr(getattr(shared._lanes["acme"].upcoming, "_condition", None), "_waiters", ())) == 7
        )
        proceed.set()
    assert (early.result(), [one.result() for one in late], shared._lanes) == (1, [2] * 8, {})


@pytest.mark.slow
def test_memory_stays_bounded_with_10_000_tenants(world, system, runtime):
    """The table answers for any tenant with acme's items, so that 10,000 need not be stored."""
    items = system.items()

    def find(key):
        pk, sk = key["pk"]["S"], key["sk"]["S"]
        item = items.get(("TENANT#acme" if pk.startswith("TENANT#") else pk, sk))
        document = item["doc"]["S"].replace('"acme"', f'"{pk.removeprefix("TENANT#")}"')
        return item | key | {"doc": {"S": document}}

    def answer(_operation, Key=None, RequestItems=None, **_):
        return (
            {"Item": find(Key)}
            if Key
            else {"Responses": {name: list(map(find, asked["Keys"])) for name, asked in RequestItems.items()}}
        )

    runtime.table._call, runtime.cache = answer, Cache(2**20)
    decider, held = Decider(runtime), []
    tracemalloc.start()
    for number in range(10_000):
        assert decider.decide(f"t{number}", [AskedCheck(*EDIT[1:])])[0].allowed
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    # The first few hundred show what keeping every tenant would take.
    assert max(held) < (held[400] - held[200]) / 200 * 10_000 / 2
