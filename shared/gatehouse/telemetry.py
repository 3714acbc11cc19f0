"""Structured logs and CloudWatch metrics, through Powertools."""

from collections import Counter
from enum import StrEnum

from aws_lambda_powertools import Logger
from aws_lambda_powertools.metrics import EphemeralMetrics, MetricUnit

logger = Logger(service="gatehouse", utc=True, use_rfc3339=True)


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


class Meter:
    """Counts during an invocation, and prints the counts once as an embedded-metric log line."""

    def __init__(self, stack: str = "") -> None:
        self._counts: Counter[Metric] = Counter()
        self._metrics = EphemeralMetrics(namespace="Gatehouse", service="gatehouse")
        if stack:
            self._metrics.set_default_dimensions(stack=stack)

    def count(self, metric: Metric) -> None:
        self._counts[metric] += 1

    def flush(self) -> None:
        if not self._counts:
            return
        for metric, count in self._counts.items():
            self._metrics.add_metric(metric.value, MetricUnit.Count, count)
        self._counts.clear()
        self._metrics.flush_metrics()
