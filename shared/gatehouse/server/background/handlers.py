"""The Lambda handlers that are not HTTP: queue and stream consumers, and schedules."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from aws_lambda_powertools.utilities.batch import BatchProcessor, EventType, process_partial_response
from aws_lambda_powertools.utilities.batch.types import PartialItemFailureResponse
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord
from aws_lambda_powertools.utilities.typing import LambdaContext

from gatehouse.api.errors import Unavailable
from gatehouse.api.fields import Id, validator
from gatehouse.server import settings
from gatehouse.server.background.sweeps import Duty, sweep
from gatehouse.server.logs import logger
from gatehouse.server.runtime import Runtime, this_process
from gatehouse.server.storage.keys import Due
from gatehouse.server.telemetry import Metric


class QueueHandler:
    """Handles messages that each carry one id, and reports the ones to deliver again."""

    def __init__(self, field: str, handle: Callable[[Runtime, str, int], None]) -> None:
        self._field = field
        self._handle = handle

    def __call__(
        self, event: dict[str, Any], context: LambdaContext, runtime: Runtime | None = None
    ) -> PartialItemFailureResponse:
        runtime = runtime or this_process()
        with _invocation(runtime, context) as deadline:
            # Work starts only in the first half of the invocation, so each piece has at least the other half.
            last_start = (runtime.clock.now() + deadline) // 2

            def handle(record: SQSRecord) -> None:
                try:
                    if runtime.clock.now() > last_start:
                        raise TimeoutError("too little of the invocation is left")
                    self._handle(runtime, validator(Id).validate_python(json.loads(record.body)[self._field]), deadline)
                except Exception as error:
                    _report(runtime, record, error)
                    raise

            processor = BatchProcessor(EventType.SQS, raise_on_entire_batch_failure=False)
            return process_partial_response(event, handle, processor, context)


class StreamHandler:
    def __init__(self, handle: Callable[[Runtime, list[dict[str, Any]]], None]) -> None:
        self._handle = handle

    def __call__(self, event: dict[str, Any], context: LambdaContext, runtime: Runtime | None = None) -> None:
        runtime = runtime or this_process()
        with _invocation(runtime, context):
            try:
                self._handle(runtime, event["Records"])
            except Unavailable as fault:
                runtime.meter.count(Metric.UNAVAILABLE)
                logger.warning("records will be delivered again", cause=fault.cause)
                raise
            logger.info("forwarded", records=len(event["Records"]))


class ScheduleHandler:
    """Sweeps its kinds side by side, and says how many items of each needed something done."""

    def __init__(self, duties: Mapping[Due, Duty]) -> None:
        self._duties = duties

    def __call__(self, _event: object, context: LambdaContext, runtime: Runtime | None = None) -> dict[str, int]:
        runtime = runtime or this_process()
        with _invocation(runtime, context) as deadline:
            counts = sweep(runtime, self._duties, deadline - settings.WRAP_UP_MILLISECONDS)
            done = {kind.value: counts[kind] for kind in self._duties}
            logger.info("swept", done=done)
        return done


@contextmanager
def _invocation(runtime: Runtime, context: LambdaContext) -> Iterator[int]:
    """Gives the instant at which Lambda will stop this invocation."""
    logger.append_keys(request_id=context.aws_request_id)
    try:
        yield runtime.clock.now() + context.get_remaining_time_in_millis()
    finally:
        runtime.meter.flush()


def _report(runtime: Runtime, record: SQSRecord, error: Exception) -> None:
    if isinstance(error, Unavailable):
        runtime.meter.count(Metric.UNAVAILABLE)
    cause = error.cause if isinstance(error, Unavailable) else type(error).__name__
    logger.warning("message will be delivered again", message_id=record.message_id, cause=cause)
