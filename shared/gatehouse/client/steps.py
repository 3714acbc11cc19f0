"""A call is written once, as a generator of the steps that wait. A blocking and an asyncio driver take them."""

import asyncio
import inspect
import threading
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeVar

import httpx

from gatehouse.clock import Clock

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
    def __init__(self, http: httpx.Client, clock: Clock) -> None:
        self._http = http
        self._clock = clock
        self._turn = threading.Lock()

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
                with self._turn:
                    return self.run(steps)
        try:
            return self._http.send(step, follow_redirects=False)
        except httpx.RequestError as error:
            return error


class Awaiting:
    def __init__(self, http: httpx.AsyncClient, clock: Clock | None) -> None:
        self._http = http
        # An injected clock takes the pauses, so that a test need not wait.
        self._clock = clock
        self._turn = asyncio.Lock()

    async def run(self, steps: Steps[T]) -> T:
        outcome: object = None
        while True:
            try:
                step = steps.send(outcome)
            except StopIteration as end:
                result: T = end.value
                return result
            outcome = await self._take(step)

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
                async with self._turn:
                    return await self.run(steps)
        try:
            return await self._http.send(step, follow_redirects=False)
        except httpx.RequestError as error:
            return error
