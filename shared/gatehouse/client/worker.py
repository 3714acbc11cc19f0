"""A function of yours as an external executor: started through the gate, reported on meanwhile, and finished."""

import asyncio
import inspect
import os
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace

from gatehouse.api import bounds
from gatehouse.api.clock import SECOND, Clock
from gatehouse.api.jobs import Job, JobFacts, Stopped, WorkFailed, failure_from, storable
from gatehouse.api.runs import Failure, Progress, RunReply
from gatehouse.client.drivers import Awaiting, Blocking, Steps
from gatehouse.client.errors import GatehouseError, RunBlocked, RunTaken
from gatehouse.client.methods.runs import RunCalls
from gatehouse.client.wire import Wire

# About half a minute: a lost ending would fail work that is done.
_FINISH_RETRIES = 8
_LOOK_SECONDS = 0.25
# How a worker that is shutting down ends the task in hand.
_SHUTDOWN = (KeyboardInterrupt, SystemExit, asyncio.CancelledError)
_SHUT_DOWN = Failure(code="worker_died", detail="The worker was shut down in mid-job. Part of the work may be done.")
_UNHEARD = Failure(code="worker_silent", detail="The worker's reports did not arrive. Part of the work may be done.")


class _Attempt:
    """What both ways of waiting share. Each is a worker of its own, so a redelivered task finds the run taken."""

    def __init__(self, wire: Wire, clock: Clock, run: str) -> None:
        self._wire, self._clock, self._run, self._worker = wire, clock, run, os.urandom(12).hex()
        self._progress = self._sent = Progress()
        self._tried_at = self._heard_at = self._silence = 0
        self._stop: str | None = None

    def begin(self) -> Steps[JobFacts | None]:
        self._heard_at = self._clock.now()
        try:
            started = yield from RunCalls.begin_run.steps(self._wire, self._run, self._worker)
        except (RunBlocked, RunTaken):
            return None
        self._silence = started.timeout_seconds * SECOND
        return started.job

    def note(self, progress: Progress) -> None:
        self._progress = self._progress.after(progress)

    def require_go(self) -> None:
        if self._stop or self._is_unheard():
            raise Stopped(self._stop or "worker_silent")

    def report(self) -> Steps[None]:
        """If one is due."""
        now, progress = self._clock.now(), self._progress
        idle = min(bounds.IDLE_REPORT_MILLISECONDS, self._silence // 3)
        news_due = progress != self._sent and now >= self._tried_at + bounds.REPORT_MILLISECONDS
        if self._stop or not (news_due or now >= max(self._tried_at, self._heard_at) + idle):
            return
        self._tried_at = now
        with suppress(GatehouseError):
            reply = yield from RunCalls.report_progress.steps(self._wire, self._run, self._worker, **dict(progress))
            self._sent, self._heard_at = progress, now
            if not reply.go_on:
                self._stop = (reply.decision and reply.decision.reason) or "worker_silent"

    def finish(self, result: object, error: BaseException | None) -> Steps[RunReply]:
        # The stack starts to count a moment after this worker does, and may not have given the run up yet.
        failure = _UNHEARD if isinstance(error, Stopped) and self._is_unheard() else error and failure_from(error)
        ending = {"result": storable(result), "failure": failure, "progress": self._progress}
        run = yield from RunCalls.finish_run.steps(
            replace(self._wire, retries=_FINISH_RETRIES), self._run, self._worker, **ending
        )
        # The task queue's own log is where a traceback belongs.
        if error and not isinstance(error, Stopped | WorkFailed):
            raise error
        return run

    def abandon(self) -> Steps[None]:
        """Otherwise the run would seem to be going until its timeout, and could not be retried."""
        ending = {"failure": _SHUT_DOWN, "progress": self._progress}
        with suppress(GatehouseError):
            yield from RunCalls.finish_run.steps(replace(self._wire, retries=0), self._run, self._worker, **ending)

    def _is_unheard(self) -> bool:
        """Past its timeout the run has failed, and someone may be retrying it."""
        return self._clock.now() >= self._heard_at + self._silence


def work_blocking(
    driver: Blocking, wire: Wire, clock: Clock, work: Callable[[Job], object], run: str
) -> RunReply | None:
    attempt, done, turn = _Attempt(wire, clock, run), threading.Event(), threading.Lock()
    facts = driver.run(attempt.begin())
    if facts is None:
        return None

    def report(progress: Progress) -> None:
        attempt.note(progress)
        # A report that is under way may bring a stop, and must not be overtaken by a later one.
        with turn:
            driver.run(attempt.report())
        attempt.require_go()

    def keep_reporting() -> None:
        while not done.wait(_LOOK_SECONDS):
            with turn:
                driver.run(attempt.report())

    threading.Thread(target=keep_reporting, name=f"gatehouse-{run}", daemon=True).start()
    try:
        try:
            result = work(facts.reporting_to(report))
        except (Exception, Stopped) as error:  # noqa: BLE001 (whatever breaks in the work, the run must end)
            return driver.run(attempt.finish(None, error))
        except _SHUTDOWN:
            driver.run(attempt.abandon())
            raise
        return driver.run(attempt.finish(result, None))
    finally:
        done.set()


async def work_awaiting(
    driver: Awaiting, wire: Wire, clock: Clock, work: Callable[[Job], Awaitable[object]], run: str
) -> RunReply | None:
    attempt = _Attempt(wire, clock, run)
    facts = await driver.run(attempt.begin())
    if facts is None:
        return None

    def note(progress: Progress) -> None:
        attempt.note(progress)
        attempt.require_go()

    async def keep_reporting() -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            await driver.run(attempt.report())

    reporting = asyncio.create_task(keep_reporting())
    try:
        try:
            begun = work(facts.reporting_to(note))
            # A plain function has done its work by now.
            result = await begun if inspect.isawaitable(begun) else begun
        except (Exception, Stopped) as error:  # noqa: BLE001 (whatever breaks in the work, the run must end)
            return await driver.run(attempt.finish(None, error))
        except _SHUTDOWN:
            await driver.run(attempt.abandon())
            raise
        return await driver.run(attempt.finish(result, None))
    finally:
        reporting.cancel()
