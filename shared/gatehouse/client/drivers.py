"""A call is written once, as a generator of the steps that wait. A blocking and an asyncio driver take them."""

import asyncio
import inspect
import threading
from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NamedTuple, TypeVar

import httpx

from gatehouse.api.clock import Clock
from gatehouse.client.httpx_internals import with_empty_pools
from gatehouse.client.per_loop import LoopResources, PerLoop
from gatehouse.client.per_process import PerProcess

T = TypeVar("T")


class Pause(NamedTuple):
    seconds: float


class Ask(NamedTuple):
    """Call a function of the user's, and wait for its result if that is awaitable."""

    function: Callable[[], object]


class Alone(NamedTuple):
    """Take these steps while no other caller does."""

    steps: "Steps[Any]"


# A request is answered with its response, or with the error that kept one from coming.
Steps = Generator[httpx.Request | Pause | Ask | Alone, Any, T]


class Blocking:
    def __init__(self, http: httpx.Client, clock: Clock, make: Callable[[], httpx.Client] | None = None) -> None:
        """`make` gives a forked process its client. Without it, that process gets a copy of `http`."""
        self.http = PerProcess(make or partial(with_empty_pools, http), http)
        self._clock = clock
        # Looked up late, because gevent replaces the class after a preloaded application has been imported.
        self._turn = PerProcess(lambda: threading.Lock())

    def run(self, steps: Steps[T]) -> T:
        outcome: object = None
        while True:
            try:
                step = steps.send(outcome)
            except StopIteration as end:
                result: T = end.value
                return result
            outcome = self._take(step)

    def _take(self, step: httpx.Request | Pause | Ask | Alone) -> object:
        match step:
            case Pause(seconds):
                self._clock.sleep(seconds)
                return None
            case Ask(function):
                return function()
            case Alone(steps):
                with self._turn.get():
                    return self.run(steps)
        try:
            return self.http.get().send(step, follow_redirects=False)
        except httpx.RequestError as error:
            return error


class Awaiting:
    def __init__(self, http: httpx.AsyncClient, clock: Clock | None) -> None:
        self.loops = PerProcess(lambda: PerLoop(with_empty_pools(http)), PerLoop(http))
        # An injected clock takes the pauses, so that a test need not wait.
        self._clock = clock

    async def run(self, steps: Steps[T]) -> T:
        outcome: object = None
        while True:
            try:
                step = steps.send(outcome)
            except StopIteration as end:
                result: T = end.value
                return result
            outcome = await self._take(step)

    async def _here(self) -> LoopResources:
        return await self.loops.get().get()

    async def _take(self, step: httpx.Request | Pause | Ask | Alone) -> object:
        match step:
            case Pause(seconds):
                if self._clock:
                    self._clock.sleep(seconds)
                await asyncio.sleep(0 if self._clock else seconds)
                return None
            case Ask(function):
                result = function()
                return await result if inspect.isawaitable(result) else result
            case Alone(steps):
                async with (await self._here()).turn:
                    return await self.run(steps)
        try:
            return await (await self._here()).http.send(step, follow_redirects=False)
        except httpx.RequestError as error:
            return error
