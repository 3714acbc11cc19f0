"""The calls by which any worker starts, reports on and finishes an external run."""

from typing import Annotated

from pydantic import Field

from gatehouse.api.fields import printable
from gatehouse.api.jobs import JobFacts
from gatehouse.api.models import Input, Json, Value
from gatehouse.api.runs import GateDecision, Progress

Worker = Annotated[str, printable(255), Field(description="Unique to this attempt at the work.")]


class StartInput(Input):
    worker: Worker


class ProgressInput(Progress):
    worker: Worker


class FailureInput(Input):
    code: Annotated[str, printable(64)]
    detail: Annotated[str, Field(max_length=1000)]


class FinishInput(StartInput):
    result: Json = None
    failure: FailureInput | None = None
    progress: Progress | None = None


class Started(Value):
    job: JobFacts
    timeout_seconds: int = Field(description="Report at least this often, or the run fails.")


class Reported(Value, populate_by_name=True):
    go_on: bool = Field(alias="continue", description="False: stop. The run has ended, and `decision` may say why.")
    decision: GateDecision | None
