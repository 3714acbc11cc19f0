"""One attempt at an external run, as the calls that start it, report on it and end it."""

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from http import HTTPStatus

from gatehouse.api import bounds
from gatehouse.api.clock import SECOND, Clock
from gatehouse.api.errors import Code
from gatehouse.api.jobs import JobFacts, Stopped, WorkFailed, failure_from, storable
from gatehouse.api.runs import Failure, Outcome, Progress, RunReply
from gatehouse.client.celery_task import CeleryTask
from gatehouse.client.drivers import Pause, Steps
from gatehouse.client.errors import GatehouseError, RunBlocked, RunTaken
from gatehouse.client.methods.runs import RunCalls
from gatehouse.client.wire import Wire

Errors = type[BaseException] | tuple[type[BaseException], ...]

# About half a minute: a lost ending would fail work that is done.
_FINISH_RETRIES = 8
# Celery sends a retry before the attempt that asked for it has handed the run back.
_PAUSES_OF_A_RETRY = (0.25, 0.5, 1, 2, 4)
# How a worker that is shutting down ends the task in hand.
_SHUTDOWN = (KeyboardInterrupt, SystemExit, asyncio.CancelledError)
_SHUT_DOWN = Failure(code="worker_died", detail="The worker was shut down in mid-job. Part of the work may be done.")
_UNHEARD = Failure(code="worker_silent", detail="The worker's reports did not arrive. Part of the work may be done.")


class Attempt:
    """Each is a worker of its own, so a redelivered task finds the run taken."""

    def __init__(self, wire: Wire, clock: Clock, run: str, gated: Callable[..., object], retry_on: Errors) -> None:
        self._wire, self.clock, self.run, self._worker = wire, clock, run, os.urandom(12).hex()
        self._celery, self._retry_on = CeleryTask.running(gated), retry_on
        self._progress = self._sent = Progress()
        self._tried_at = self._heard_at = self._silence = 0
        self._stop: str | None = None

    @property
    def must_stop(self) -> bool:
        return bool(self._stop) or self._is_unheard()

    def begin(self) -> Steps[JobFacts | None]:
        pauses = iter(_PAUSES_OF_A_RETRY if self._celery and self._celery.is_a_retry else ())
        while True:
            self._heard_at = self.clock.now()
            try:
                started = yield from RunCalls.begin_run.steps(self._wire, self.run, self._worker)
            except (RunBlocked, RunTaken) as refusal:
                if isinstance(refusal, RunTaken) and (seconds := next(pauses, None)):
                    yield Pause(seconds)
                    continue
                if self._is_followed():
                    raise
                return None
            self._silence = started.timeout_seconds * SECOND
            return started.job

    def note(self, progress: Progress) -> None:
        self._progress = self._progress.after(progress)

    def require_go(self) -> None:
        if self.must_stop:
            raise Stopped(self._stop or _UNHEARD.code)

    def is_report_due(self) -> bool:
        now, idle = self.clock.now(), min(bounds.IDLE_REPORT_MILLISECONDS, self._silence // 3)
        has_news = self._progress != self._sent and now >= self._tried_at + bounds.REPORT_MILLISECONDS
        return not self._stop and (has_news or now >= max(self._tried_at, self._heard_at) + idle)

    def report(self) -> Steps[None]:
        if not self.is_report_due():
            return
        now, progress = self.clock.now(), self._progress
        self._tried_at = now
        with suppress(GatehouseError):
            reply = yield from RunCalls.report_progress.steps(self._wire, self.run, self._worker, **dict(progress))
            self._sent, self._heard_at = progress, now
            if not reply.go_on:
                self._stop = (reply.decision and reply.decision.reason) or _UNHEARD.code

    def succeed(self, result: object) -> Steps[RunReply]:
        return self._for_the_caller((yield from self._finish(None, result)))

    def fail(self, error: BaseException) -> Steps[RunReply]:
        """Any error but `Stopped` and `WorkFailed` is raised again: a traceback belongs in the task queue's log."""
        if self._will_be_retried(error) and (yield from self._hand_back()):
            raise error
        if not isinstance(error, Exception | Stopped):
            # Something is ending this task, so there is time for one try only.
            with suppress(GatehouseError):
                yield from self._finish(_SHUT_DOWN if isinstance(error, _SHUTDOWN) else failure_from(error), retries=0)
            raise error
        # The stack starts to count a moment after this worker does, and may not have given the run up yet.
        unheard = isinstance(error, Stopped) and self._is_unheard()
        run = yield from self._finish(_UNHEARD if unheard else failure_from(error))
        if not isinstance(error, Stopped | WorkFailed):
            raise error
        return self._for_the_caller(run)

    def _hand_back(self) -> Steps[bool]:
        """False if the stack did not take it, as a release without that route does not."""
        try:
            yield from RunCalls.hand_back_run.steps(self._wire, self.run, self._worker)
        except GatehouseError:
            return False
        return True

    def _finish(
        self, failure: Failure | None, result: object = None, retries: int = _FINISH_RETRIES
    ) -> Steps[RunReply]:
        ending = {"result": storable(result), "failure": failure, "progress": self._progress}
        return RunCalls.finish_run.steps(replace(self._wire, retries=retries), self.run, self._worker, **ending)

    def _for_the_caller(self, run: RunReply) -> RunReply:
        """Celery goes on with a chain unless its task raises."""
        if run.outcome is Outcome.SUCCEEDED or not self._is_followed():
            return run
        if run.failure:
            raise WorkFailed(run.failure.code, run.failure.detail)
        raise RunBlocked(HTTPStatus.CONFLICT, Code.RUN_BLOCKED, f"The run was stopped ({self._stop}).")

    def _will_be_retried(self, error: BaseException) -> bool:
        """`WorkFailed` is the work's last word."""
        if isinstance(error, Stopped | WorkFailed):
            return False
        return isinstance(error, self._retry_on) or bool(self._celery and self._celery.will_retry(error))

    def _is_followed(self) -> bool:
        return bool(self._celery and self._celery.is_followed)

    def _is_unheard(self) -> bool:
        """Past its timeout the run has failed, and someone may be retrying it."""
        return self.clock.now() >= self._heard_at + self._silence
