"""Sharing reads without ever being stale.

At most one read of a key is in flight. Whoever arrives meanwhile waits for the next one and never for that one,
so every caller is given a read that began after their call did.
"""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Generic, TypeVar

from gatehouse.server.storage.retry import LostRace

T = TypeVar("T")


class _Lane(Generic[T]):
    def __init__(self) -> None:
        self.in_flight = threading.Lock()
        self.upcoming: Future[T] | None = None


class SharedByThreads(Generic[T]):
    """The first to wait for a read makes it, so a caller who is alone pays for no other thread."""

    def __init__(self, read: Callable[[str], T]) -> None:
        self._read = read
        self._lanes: dict[str, _Lane[T]] = {}
        self._turn = threading.Lock()

    def read(self, key: str) -> T:
        with self._turn:
            lane = self._lanes.get(key) or self._lanes.setdefault(key, _Lane())
            leads = lane.upcoming is None
            shared = lane.upcoming = lane.upcoming or Future()
        if leads:
            try:
                self._lead(key, lane, shared)
            finally:
                if not shared.done():
                    # Only this caller was interrupted. The others start again.
                    self._close(lane, shared)
                    shared.set_exception(LostRace())
        return shared.result()

    def _lead(self, key: str, lane: _Lane[T], shared: Future[T]) -> None:
        with lane.in_flight:
            self._close(lane, shared)
            try:
                shared.set_result(self._read(key))
            except Exception as error:  # noqa: BLE001 (every caller raises it)
                shared.set_exception(error)
            with self._turn:
                if lane.upcoming is None:
                    del self._lanes[key]

    def _close(self, lane: _Lane[T], shared: Future[T]) -> None:
        with self._turn:
            if lane.upcoming is shared:
                lane.upcoming = None


class SharedByTasks(Generic[T]):
    """Each caller waits on a future of its own, so one that is cancelled cancels nothing else."""

    def __init__(self, read: Callable[[str], T], threads: Executor) -> None:
        self._read = read
        self._threads = threads
        self._waiting: dict[tuple[asyncio.AbstractEventLoop, str], list[asyncio.Future[T]]] = {}
        self._lanes: set[asyncio.Task[None]] = set()

    def read(self, key: str) -> asyncio.Future[T]:
        loop = asyncio.get_running_loop()
        waiting = self._waiting.get((loop, key))
        mine: asyncio.Future[T] = loop.create_future()
        if waiting is None:
            self._waiting[loop, key] = [mine]
            # The loop keeps no hold on a task.
            self._lanes.add(lane := loop.create_task(self._serve(loop, key)))
            lane.add_done_callback(self._lanes.discard)
        else:
            waiting.append(mine)
        return mine

    async def _serve(self, loop: asyncio.AbstractEventLoop, key: str) -> None:
        served: list[asyncio.Future[T]] = []
        try:
            while served := self._waiting[loop, key]:
                self._waiting[loop, key] = []
                await self._answer(loop.run_in_executor(self._threads, self._read, key), served)
                # Those just answered may ask again at once, and then all share the next read.
                await asyncio.sleep(0)
        finally:
            for waiter in (*served, *self._waiting.pop((loop, key))):
                waiter.cancel()

    async def _answer(self, read: asyncio.Future[T], served: list[asyncio.Future[T]]) -> None:
        await asyncio.wait([read])
        error = read.exception()
        for waiter in (waiter for waiter in served if not waiter.done()):
            waiter.set_exception(error) if error else waiter.set_result(read.result())
