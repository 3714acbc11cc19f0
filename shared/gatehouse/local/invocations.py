"""What the emulator's functions print and raise."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

_TRACEBACK = "Traceback (most recent call last):\n"
# The first line that is not a frame's.
_RAISED = re.compile(r"^(?:[\w.<>]+\.)?(\w+)(?::|$)", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class Invocation:
    function: str
    log: str
    crashed: bool


def watch(report: Callable[[Invocation], None]) -> None:
    """MiniStack has no hook for this, so its one way to a Python function is wrapped."""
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
