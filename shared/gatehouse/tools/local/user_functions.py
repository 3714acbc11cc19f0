"""A team's own executors and `@gated` consumers, as functions of the local stack."""

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gatehouse.tools.local import user_function_host
from gatehouse.tools.local.errors import CannotStart

_LONGEST_NAME = 64
_CONSUMER_VARIABLES = ("GATEHOUSE_TABLE", "GRACE_MODE")


@dataclass(frozen=True, slots=True)
class OwnFunction:
    name: str
    file: Path
    handler: str
    consumes: bool

    def named_with(self, prefix: str) -> str:
        return prefix + self.name.removeprefix(prefix)


def names(functions: Sequence[OwnFunction], prefix: str) -> dict[str, OwnFunction]:
    found: dict[str, OwnFunction] = {}
    for function in functions:
        name = function.named_with(prefix)
        if len(name) > _LONGEST_NAME:
            raise CannotStart(f"The name {name} is over Lambda's {_LONGEST_NAME} characters.")
        if found.setdefault(name, function) is not function:
            raise CannotStart(f"The name {name} is given twice.")
    return found


def install(lambdas: Any, queues: Any, outputs: Mapping[str, str], functions: Mapping[str, OwnFunction]) -> None:
    """Each is loaded at once, so that a file that does not import stops the start and not its first run."""
    for name, function in functions.items():
        worker = lambdas.get_function_configuration(FunctionName=outputs["RunWorker"])
        stack = worker["Environment"]["Variables"]
        variables = {"GATEHOUSE_OWN_FILE": str(function.file.resolve()), "GATEHOUSE_OWN_HANDLER": function.handler}
        if function.consumes:
            variables |= {variable: stack[variable] for variable in _CONSUMER_VARIABLES}
        lambdas.create_function(
            FunctionName=name,
            Runtime=worker["Runtime"],
            Role=worker["Role"],
            Handler=f"{user_function_host.__name__}.handler",
            Code={"ZipFile": _no_code()},
            Timeout=int(worker["Timeout"] if function.consumes else stack["RUN_SECONDS"]),
            Environment={"Variables": variables},
        )
        _load(lambdas, name, function.file)
        if function.consumes:
            lambdas.create_event_source_mapping(
                FunctionName=name,
                EventSourceArn=_queue(queues, name, outputs["RunQueueUrl"]),
                BatchSize=1,
                FunctionResponseTypes=["ReportBatchItemFailures"],
            )


def _load(lambdas: Any, name: str, file: Path) -> None:
    reply = lambdas.invoke(FunctionName=name, Payload=json.dumps(user_function_host.LOAD))
    if reply.get("FunctionError"):
        error = json.load(reply["Payload"])
        kind = "" if error["errorType"] == user_function_host.Unfit.__name__ else f"{error['errorType']}: "
        raise CannotStart(f"{file} cannot be loaded: {kind}{error['errorMessage']}")


def _queue(queues: Any, name: str, model_url: str) -> str:
    """Like the stack's own run queue. Gives its ARN."""
    model = queues.get_queue_attributes(QueueUrl=model_url, AttributeNames=["VisibilityTimeout", "RedrivePolicy"])
    url = queues.create_queue(QueueName=name, Attributes=model["Attributes"])["QueueUrl"]
    return str(queues.get_queue_attributes(QueueUrl=url, AttributeNames=["QueueArn"])["Attributes"]["QueueArn"])


def _no_code() -> bytes:
    """The handler is in the environment that runs the emulator."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("empty", "")
    return buffer.getvalue()
