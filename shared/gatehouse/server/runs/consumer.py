"""The gate and the life cycle around a function of your own."""

from collections.abc import Callable
from functools import partial

from gatehouse.api.jobs import Job, called_plainly, storable
from gatehouse.server.background.handlers import QueueHandler
from gatehouse.server.runs import worker
from gatehouse.server.runs.jobs import Execute


def gated(work: Callable[[Job], object]) -> QueueHandler:
    """Turn `work` into the Lambda handler of an SQS queue that an operation type names as its executor.

    `work` is called once for each run that is still authorized. What it returns becomes the run's result;
    if it raises, the run has failed.
    """
    call = called_plainly(work)
    return run_consumer(
        lambda _runtime, _operation, job: storable(call(job)), lambda operation: not operation.executor.external
    )


def run_consumer(execute: Execute, serves: worker.Serves) -> QueueHandler:
    return QueueHandler("run_id", partial(worker.deliver, execute=execute, serves=serves))
