"""The run queue's consumer."""

from gatehouse.runs import executors
from gatehouse.runs.consumer import run_consumer

handler = run_consumer(executors.execute, executors.serves)
