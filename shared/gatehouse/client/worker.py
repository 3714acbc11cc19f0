"""A function of yours as an external executor: started through the gate, reported on meanwhile, and finished."""

import asyncio
import inspect
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

from gatehouse.api.clock import SECOND
from gatehouse.api.jobs import Job, JobFacts, Stopped, called_plainly, refuse_generator
from gatehouse.api.runs import Progress, RunReply
from gatehouse.client.attempt import Attempt, Errors
from gatehouse.client.drivers import Awaiting, Blocking

if TYPE_CHECKING:
    from gatehouse.client.sdk import AsyncGatehouse, Gatehouse

# Task queues know a task by these.
_NAMES = ("__module__", "__name__", "__qualname__", "__doc__")
_LOOK_SECONDS = 0.25
# A job that is stopped has this long to hear it from `progress`, before it is cancelled.
_GRACE_SECONDS = 1


def blocking_task(client: "Gatehouse", work: Callable[..., object], retry_on: Errors) -> Callable[..., Any]:
    called_plainly(work)

    @wraps(work, _NAMES)
    def task(*arguments: Any, **named: Any) -> RunReply | None:
        run_id, bound = _split(work, arguments, named)
        attempt = Attempt(client._wire, client.clock, run_id, task, retry_on)
        facts = client._driver.run(attempt.begin())
        return _work(client._driver, attempt, facts, called_plainly(bound)) if facts else None

    return task


def awaiting_task(client: "AsyncGatehouse", work: Callable[..., object], retry_on: Errors) -> Callable[..., Any]:
    refuse_generator(work)

    @wraps(work, _NAMES)
    async def task(*arguments: Any, **named: Any) -> RunReply | None:
        run_id, bound = _split(work, arguments, named)
        attempt = Attempt(client._wire, client.clock, run_id, task, retry_on)
        facts = await client._driver.run(attempt.begin())
        return await _AwaitedWork(client._driver, attempt).do(facts, bound) if facts else None

    return task


def _split(work: Callable[..., Any], arguments: tuple[Any, ...], named: dict[str, Any]) -> tuple[str, partial[Any]]:
    """The run's id comes last. What a queue puts before it, such as a bound task, goes to the work."""
    *leading, run_id = (*arguments, named.pop("run_id")) if "run_id" in named else arguments or [None]
    if not isinstance(run_id, str):
        raise TypeError(f"A gated function takes a run's id in the place of its job, not {type(run_id).__name__}.")
    try:
        inspect.signature(work).bind(*leading, None, **named)
    except TypeError as error:
        # Found out later, this would fail the run for good.
        raise TypeError(f"The run was not started, since its function cannot take these arguments: {error}.") from None
    return run_id, partial(work, *leading, **named)


def _work(driver: Blocking, attempt: Attempt, facts: JobFacts, work: Callable[[Job], object]) -> RunReply:
    done, turn = threading.Event(), threading.Lock()

    def progress(news: Progress) -> None:
        attempt.note(news)
        # A report that is under way may bring a stop, and must not be overtaken by a later one.
        with turn:
            driver.run(attempt.report())
        attempt.require_go()

    def keep_reporting() -> None:
        while not done.wait(_LOOK_SECONDS):
            with turn:
                driver.run(attempt.report())

    try:
        try:
            threading.Thread(target=keep_reporting, name=f"gatehouse-{attempt.run}", daemon=True).start()
            result = work(facts.reporting_to(progress))
        except BaseException as error:  # noqa: BLE001 (whatever ends the work, the run must end)
            return driver.run(attempt.fail(error))
        return driver.run(attempt.succeed(result))
    finally:
        done.set()


class _AwaitedWork:
    def __init__(self, driver: Awaiting, attempt: Attempt) -> None:
        self._driver, self._attempt = driver, attempt
        self._cancelling = asyncio.timeout(None)
        self._looked_at = attempt.clock.now()
        # The work has been given `Stopped`, or has ended.
        self._knows = False

    async def do(self, facts: JobFacts, work: Callable[[Job], Awaitable[object] | object]) -> RunReply:
        reporting = asyncio.create_task(self._keep_reporting())
        try:
            try:
                result = await self._until_stopped(work, facts.reporting_to(self._progress))
            except BaseException as error:  # noqa: BLE001 (whatever ends the work, the run must end)
                return await self._driver.run(self._attempt.fail(error))
            return await self._driver.run(self._attempt.succeed(result))
        finally:
            reporting.cancel()

    async def _until_stopped(self, work: Callable[[Job], Awaitable[object] | object], job: Job) -> object:
        try:
            async with self._cancelling:
                begun = work(job)
                # A plain function has done its work by now.
                return await begun if inspect.isawaitable(begun) else begun
        except TimeoutError:
            if self._cancelling.expired():
                raise Stopped from None
            raise
        finally:
            self._knows = True

    def _progress(self, news: Progress) -> None:
        attempt = self._attempt
        attempt.note(news)
        if attempt.clock.now() - self._looked_at > 2 * _LOOK_SECONDS * SECOND and attempt.is_report_due():
            # The work is blocking the loop, so the report is made on another. If that fails, it is one not heard.
            with ThreadPoolExecutor(1) as thread:
                thread.submit(asyncio.run, self._driver.run(attempt.report()))
        self._knows |= attempt.must_stop
        attempt.require_go()

    async def _keep_reporting(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            self._looked_at = self._attempt.clock.now()
            await self._driver.run(self._attempt.report())
            if self._attempt.must_stop:
                break
        await asyncio.sleep(_GRACE_SECONDS)
        if not self._knows:
            self._cancelling.reschedule(0)
