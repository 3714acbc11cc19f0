"""CloudWatch metrics, through Powertools."""

from collections import Counter
from enum import StrEnum
from threading import Lock

from aws_lambda_powertools.metrics import EphemeralMetrics, MetricUnit

from gatehouse.server import settings


class Metric(StrEnum):
    ALLOWED = "DecisionsAllowed"
    DENIED = "DecisionsDenied"
    LOCK_GRANTED = "LocksGranted"
    LOCK_REFUSED = "LocksRefused"
    LOCK_LOST = "LocksLost"
    LOCK_OVERRIDDEN = "LockOverrides"
    LOCK_EXPIRED = "LocksExpired"
    AUDIT_FAILED = "AuditFailures"
    RUN_SUCCEEDED = "RunsSucceeded"
    RUN_BLOCKED = "RunsBlocked"
    RUN_FAILED = "RunsFailed"
    RUN_RESENT = "RunsResent"
    SEND_FAILED = "SendFailures"
    EVENT_FAILED = "EventFailures"
    UNAVAILABLE = "Unavailable"
    INTERNAL_ERROR = "InternalErrors"


# No alarm waits for these.
_ROUTINE = {Metric.ALLOWED, Metric.DENIED, Metric.LOCK_GRANTED}


class Meter:
    """Counts during an invocation, and prints the counts once as an embedded-metric log line."""

    def __init__(self, stack: str = "") -> None:
        self._counts: Counter[Metric] = Counter()
        self._turn = Lock()
        self._metrics = EphemeralMetrics(namespace="Gatehouse", service="gatehouse")
        if stack:
            self._metrics.set_default_dimensions(stack=stack)
        self._next_sample = self._held = 0

    def count(self, metric: Metric) -> None:
        with self._turn:
            self._counts[metric] += 1

    def counted(self, metric: Metric) -> int:
        return self._counts[metric]

    def holds_back(self, one_in: int, now: int) -> bool:
        """Whether this request is outside the sample. Its counts are then printed with a later one's."""
        if self._held + 1 < one_in and now < self._next_sample and self._counts.keys() <= _ROUTINE:
            self._held += 1
            return True
        self._next_sample = now + settings.LOG_SAMPLE_MILLISECONDS
        return False

    def flush(self) -> None:
        self._held = 0
        if not self._counts:
            return
        for metric, count in self._counts.items():
            self._metrics.add_metric(metric.value, MetricUnit.Count, count)
        self._counts.clear()
        self._metrics.flush_metrics()
