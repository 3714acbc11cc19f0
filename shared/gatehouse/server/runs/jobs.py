"""How a worker hands a run to its executor."""

from collections.abc import Callable

from pydantic import JsonValue

from gatehouse.api.jobs import Job, JobFacts
from gatehouse.api.operations import OperationType
from gatehouse.server.runs.model import Run
from gatehouse.server.runtime import Runtime

Execute = Callable[[Runtime, OperationType, Job], JsonValue]


class NotStarted(Exception):
    """The executor is known not to have begun, so the run can be queued again."""


def facts_of(run: Run, payload: dict[str, JsonValue]) -> JobFacts:
    facts = run.id, run.tenant, run.type, run.authority, run.initiator, payload, run.item
    scopes = run.placing.scopes if run.placing else ()
    return JobFacts(*facts, run.lock.fence if run.lock else None, run.position, run.schedule, scopes, run.key)
