"""Never-stale checks in the caller's process, beside a bare GetItem and cedarpy deciding from memory."""

import asyncio
import itertools
import os
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

from benchmarks.capacity import READ_UNIT
from benchmarks.decision import cedar
from benchmarks.fixture import MEMBERS, RESOURCES, bare_get_item, world_on
from benchmarks.timing import at_most, side_by_side
from gatehouse.api.grants import DEFAULT_ACTIONS
from gatehouse.client import AsyncGatehouse, Gatehouse
from gatehouse.server.storage.table import Table

TASKS, THREADS, SECONDS, ROUNDS = 256, 64, 0.5, 9

_chance = random.Random(1)
QUESTIONS = [tuple(map(_chance.choice, (list(MEMBERS), DEFAULT_ACTIONS, RESOURCES))) for _ in range(1000)]


def _questions_until(deadline):
    return itertools.takewhile(lambda _: time.perf_counter() < deadline, itertools.cycle(QUESTIONS))


def _until(deadline, ask):
    return len([ask(*question) for question in _questions_until(deadline)])


def _tasks(gh):
    async def caller(deadline):
        return len([await gh.check("acme", *question) for question in _questions_until(deadline)])

    async def everyone(deadline):
        return sum(await asyncio.gather(*(caller(deadline) for _ in range(TASKS))))

    return lambda deadline: asyncio.run(everyone(deadline))


def _rates(*contenders):
    """Each one's median of answers a second and of head reads an answer. They take turns."""
    samples, reads, get = [[] for _ in contenders], itertools.count(), Table.get
    with mock.patch.object(Table, "get", lambda *given: (next(reads), get(*given))[1]):
        for _ in range(ROUNDS):
            for taken, contender in zip(samples, contenders, strict=True):
                started, before = time.perf_counter(), next(reads)
                count = contender(started + SECONDS)
                taken.append((count / (time.perf_counter() - started), (next(reads) - before - 1) / count))
    return [[statistics.median(column) for column in zip(*taken, strict=True)] for taken in samples]


def _line(what, rate, reads, *targets):
    ratios = []
    for name, theirs, target in targets:
        verdict = "met" if rate >= target * theirs else "MISSED"
        ratios.append(f"{rate / theirs:.1f} times {name}'s {theirs:,.0f} (at least {target}: {verdict})")
    cost = f"{reads:.4f} reads a check, ${reads * READ_UNIT:.4f} a million"
    return f"{what}: {rate:,.0f} a second = {'; '.join(ratios)}; {cost}"


def measure(stack):
    endpoint = mock.patch.dict(os.environ, AWS_ENDPOINT_URL=stack.ready["aws_endpoint"])
    with world_on(stack) as world, endpoint, ThreadPoolExecutor(THREADS) as pool:
        table, by_cedar = world.system.settings.table, cedar()
        gh, awaiting = (kind(stack.url, "never-sent", table=table) for kind in (Gatehouse, AsyncGatehouse))
        get_item = bare_get_item(stack, world)

        def check(*question):
            return gh.check("acme", *question)

        assert all(
            check(user, action, on).allowed == by_cedar(user, on, action) for user, action, on in QUESTIONS[:200]
        )
        times = side_by_side(1500, lambda turn: check(*QUESTIONS[turn % 1000]), get_item)
        yield at_most("in process, one at a time, beside a bare GetItem", *times, 1.05)
        (bare, _), (memory, _), tasks, threads = _rates(
            lambda deadline: _until(deadline, get_item),
            lambda deadline: _until(deadline, lambda user, action, on: by_cedar(user, on, action)),
            _tasks(awaiting),
            lambda deadline: sum(pool.map(_until, [deadline] * THREADS, [check] * THREADS)),
        )
    yield _line(f"in process, {TASKS} asyncio callers", *tasks, ("GetItem", bare, 80), ("cedarpy", memory, 2))
    yield _line(f"in process, {THREADS} threads", *threads, ("GetItem", bare, 10))
