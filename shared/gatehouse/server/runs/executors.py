"""How the stack's own worker does a job: a built-in, or the team's Lambda function."""

import json
from typing import Any

from botocore.exceptions import ClientError, ConnectTimeoutError, EndpointConnectionError, ReadTimeoutError
from pydantic import JsonValue
from pydantic_core import to_json

from gatehouse.api.jobs import Job, WorkFailed
from gatehouse.api.operations import Builtin, OperationType
from gatehouse.server import settings
from gatehouse.server.runs import builtins
from gatehouse.server.runs.jobs import NotStarted
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.retry import attempts

_BUILTINS = {Builtin.BACKUP: builtins.backup, Builtin.RESTORE: builtins.restore, Builtin.SYNC: builtins.sync}
# Lambda is busy, or the function is still being made ready.
_NOT_STARTED = {
    "EC2ThrottledException",
    "ENILimitReachedException",
    "ResourceConflictException",
    "ResourceNotReadyException",
    "SnapStartNotReadyException",
    "TooManyRequestsException",
}


def serves(operation: OperationType) -> bool:
    return bool(operation.executor.builtin or operation.executor.function)


def execute(runtime: Runtime, operation: OperationType, job: Job) -> JsonValue:
    executor = operation.executor
    if executor.builtin:
        return _BUILTINS[executor.builtin](runtime, job)
    assert executor.function is not None
    reply = _invoke(runtime, executor.function, job)
    result: JsonValue = json.loads(reply["Payload"].read() or b"null")
    if reply.get("FunctionError"):
        raise _failure(executor.function, result)
    return result


def _invoke(runtime: Runtime, function: str, job: Job) -> Any:
    """Only an invocation that is known not to have started is tried again."""
    for _ in attempts(runtime.clock, settings.INVOKE_ATTEMPTS, settings.FAULT_MILLISECONDS):
        try:
            return runtime.client("lambda").invoke(FunctionName=function, Payload=to_json(job.facts()))
        except ReadTimeoutError:
            detail = f"{function} did not answer within {runtime.settings.run_seconds} s, and may still finish."
            raise WorkFailed("executor_timeout", detail) from None
        except (ConnectTimeoutError, EndpointConnectionError) as error:
            code = type(error).__name__
        except ClientError as error:
            code = error.response["Error"]["Code"]
            if code not in _NOT_STARTED:
                raise WorkFailed("executor_unreachable", f"{function} could not be invoked ({code}).") from None
    raise NotStarted(f"{function} could not be invoked ({code}).")


def _failure(function: str, error: JsonValue) -> WorkFailed:
    """Only an error that is named for the purpose has its text shown."""
    match error:
        case {"errorType": "WorkFailed", "errorMessage": str(message)}:
            code, separator, detail = message.partition(": ")
            return WorkFailed(code, detail) if separator else WorkFailed("executor_error", message)
    return WorkFailed("executor_error", f"{function} raised an error. See that function's log.")
