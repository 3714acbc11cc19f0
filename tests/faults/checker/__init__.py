"""Reads a history and names each promise that it breaks."""

from tests.faults.checker import locks, runs, tenants
from tests.faults.checker.promises import Promise, Violation


def violations(history):
    crashes = [operation for operation in history.operations if operation.answer and operation.answer.status == 500]
    return [
        *(Violation(Promise.NO_CRASH, str(crash)) for crash in (*history.errors, *crashes)),
        *tenants.violations(history),
        *locks.violations(history),
        *runs.violations(history),
    ]
