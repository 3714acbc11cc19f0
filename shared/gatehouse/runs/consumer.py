"""The gate and the life cycle around a function of your own."""

from collections.abc import Callable

from pydantic import JsonValue

from gatehouse.background.invocations import QueueHandler
from gatehouse.runs import worker
from gatehouse.runs.jobs import Execute, Job


def gated(work: Callable[[Job], JsonValue]) -> QueueHandler:
    """Turn `work` into the Lambda handler of an SQS queue that an operation type names as its executor.

    `work` is called once for each run that is still authorized. What it returns becomes the run's result;
    if it raises, the run has failed.
    """
    return run_consumer(lambda _runtime, _operation, job: work(job))


def run_consumer(execute: Execute) -> QueueHandler:
    return QueueHandler("run_id", lambda runtime, run_id, deadline: worker.deliver(runtime, run_id, deadline, execute))
