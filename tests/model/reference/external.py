"""A run that a worker of the host's starts, reports on and finishes."""

from dataclasses import dataclass

from tests.model.reference.billing import DAY
from tests.model.reference.replies import Refusal
from tests.model.reference.runs import SILENCE, Run


@dataclass
class ExternalRun(Run):
    worker: str | None = None
    heard_at: int = 0
    done: int | None = None
    finished: bool = False

    @property
    def deadline(self):
        return self.heard_at + SILENCE if self.worker else self.queued_at + DAY

    @property
    def ended(self):
        return bool(self.reason or self.failure or self.finished)

    def catch_up(self, now):
        if not self.ended and now >= self.deadline:
            self.failure = "worker_silent" if self.worker else "never_started"

    def start_work(self, tenant, now, worker):
        if self.worker in (None, worker) and self._passes(tenant, now) and not self.started:
            self.worker = worker
            self.begin(tenant, now)
        if self.reason:
            raise Refusal(409, "run_blocked", {"decision.reason": self.reason})
        if self.ended or self.worker != worker:
            raise Refusal(409, "run_taken")
        return {"job.type": self.type, "timeout_seconds": SILENCE // 1000}

    def report(self, tenant, now, worker, done):
        self._require_own(worker)
        self.done = self.done if self.ended else done
        return {"continue": self._passes(tenant, now), "decision.reason": self.reason}

    def finish(self, _tenant, _now, worker, failure):
        self._require_own(worker)
        if not self.ended:
            self.finished, self.failure = True, failure and failure["code"]
        return self.read()

    def read(self):
        if not self.ended:
            return {"status": "running" if self.started else "queued", "outcome": "pending", "progress.done": self.done}
        return {
            "status": "completed",
            "outcome": "blocked" if self.reason else "failed" if self.failure else "succeeded",
            "stopped": bool(self.reason and self.started),
            "decision.reason": self.reason,
            "failure.code": self.failure,
            "progress.done": self.done,
        }

    def _passes(self, tenant, now):
        if not self.ended:
            self.reason, self.heard_at = "cancelled" if self.cancelled else self.denial(tenant, now), now
        return not self.ended

    def _require_own(self, worker):
        if self.worker != worker:
            raise Refusal(409, "run_taken" if self.started or self.ended else "run_not_ready")
