"""The run queue's consumer."""

from gatehouse.server.runs import executors
from gatehouse.server.runs.consumer import run_consumer

handler = run_consumer(executors.execute, executors.serves)
