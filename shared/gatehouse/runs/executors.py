"""How the stack's own worker does a job: a built-in, or the team's Lambda function."""

import json
from typing import Any

from botocore.exceptions import ClientError, ReadTimeoutError
from pydantic import JsonValue
from pydantic_core import to_json

from gatehouse.runs import builtins
from gatehouse.runs.jobs import Job, WorkFailed
from gatehouse.runs.values import Builtin, OperationType
from gatehouse.runtime import Runtime
from gatehouse.storage.retry import fault_attempts

_BUILTINS = {Builtin.BACKUP: builtins.backup, Builtin.RESTORE: builtins.restore, Builtin.SYNC: builtins.sync}


def execute(runtime: Runtime, operation: OperationType, job: Job) -> JsonValue:
    executor = operation.executor
    if executor.builtin:
        return _BUILTINS[executor.builtin](runtime, job)
    if executor.function is None:
        raise WorkFailed("executor_changed", "The type was moved to a queue after this run was sent. Retry it.")
    reply = _invoke(runtime, executor.function, job)
    if reply.get("FunctionError"):
        raise WorkFailed("executor_error", f"{executor.function} raised an error. See that function's log.")
    result: JsonValue = json.loads(reply["Payload"].read() or b"null")
    return result


def _invoke(runtime: Runtime, function: str, job: Job) -> Any:
    """Only a throttled invocation is tried again: that one is known not to have started."""
    code = ""
    for _ in fault_attempts(runtime.clock):
        try:
            return runtime.client("lambda").invoke(FunctionName=function, Payload=to_json(job))
        except ReadTimeoutError:
            detail = f"{function} did not answer within {runtime.settings.run_seconds} s, and may still finish."
            raise WorkFailed("executor_timeout", detail) from None
        except ClientError as error:
            code = error.response["Error"]["Code"]
            if code != "TooManyRequestsException":
                break
    raise WorkFailed("executor_unreachable", f"{function} could not be invoked ({code}).")
