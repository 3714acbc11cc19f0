"""The only code that reaches into MiniStack, which has no Python API. Each function imports the part that it needs."""

import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# MiniStack's tables are the process's, and it counts on its event loop to serve one request at a time.
_DYNAMODB_TURN = threading.Lock()
_TRACEBACK = "Traceback (most recent call last):\n"
# The first line that is not a frame's.
_RAISED = re.compile(r"^(?:[\w.<>]+\.)?(\w+)(?::|$)", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class Invocation:
    function: str
    log: str
    crashed: bool


def start() -> Any:
    """Its ASGI application. Its own start-up, which also opens listeners and reaps containers, is never run."""
    from ministack.app import app
    from ministack.services import scheduler

    scheduler.start_scheduler()
    return app


def stop_functions() -> None:
    from ministack.core import lambda_runtime

    lambda_runtime.reset()


def call_dynamodb(operation: str, body: bytes) -> tuple[int, bytes]:
    """The reply's status and body. The handler never waits, so it needs no loop, and the caller may be inside one."""
    from ministack.services.dynamodb import handle_request

    handling = handle_request("POST", "/", {"x-amz-target": f"DynamoDB_20120810.{operation}"}, body, {})
    try:
        with _DYNAMODB_TURN:
            handling.send(None)
    except StopIteration as end:
        status, _, text = end.value
        return status, text
    raise RuntimeError("This release of MiniStack cannot be called without an event loop.")


def watch(report: Callable[[Invocation], None]) -> None:
    """Report what each function prints and raises. There is no hook, so the one way to a Python function is wrapped."""
    from ministack.services import lambda_svc

    execute = lambda_svc._execute_function_warm

    def watched(function: dict[str, Any], event: object, request_id: str) -> dict[str, Any]:
        result: dict[str, Any] = execute(function, event, request_id)
        log, crashed = result.get("log", ""), bool(result.get("error"))
        # Lambda names the error's class, by which `WorkFailed` is known. MiniStack has one name for them all.
        unnamed = crashed and result["body"].get("errorType") == "Runtime.HandlerError"
        if unnamed and _TRACEBACK in log and (raised := _RAISED.search(log.rpartition(_TRACEBACK)[2])):
            result["body"]["errorType"] = raised[1]
        report(Invocation((function.get("config") or function)["FunctionName"], log, crashed))
        return result

    lambda_svc._execute_function_warm = watched
