"""The states that a tenant went through, from replaying its audit trail on the reference model.

The trail is a witness that is itself checked: it settles which indeterminate changes happened, and in what order,
and every reply in the history then has to agree with it.
"""

import math
from copy import copy
from datetime import datetime
from typing import NamedTuple

from tests.faults.checker.promises import Promise, Violation
from tests.model.opening import tenant_changes
from tests.model.reference.replies import differences, predict
from tests.model.reference.tenant import Tenant


class State(NamedTuple):
    """A tenant, and the bounds of the moment at which it became so: in the history's points, and on the clock."""

    tenant: Tenant
    began: float = -math.inf
    settled: float = -math.inf
    earliest: float = -math.inf
    latest: float = -math.inf


def instant(text):
    return round(datetime.fromisoformat(text).timestamp() * 1000)


class Timeline:
    def __init__(self, history, name):
        self.states, self.violations, self.audited = [State(history.opening[name])], [], set()
        self._history = history
        operations = {operation.id: operation for operation in history.operations}
        for entry in tenant_changes(history.trails[name]):
            if operation := operations.get(entry["user_agent"]):
                self._replay(operation, entry)

    def _replay(self, operation, entry):
        before = self.states[-1]
        tenant, rollout = copy(before.tenant), operation.step == "roll_out"
        step = getattr(tenant, "apply" if rollout else operation.step)
        predicted = predict(step, instant(entry["at"]), operation.actor, **operation.arguments)
        settled, latest = self._end_of(operation)
        flaws = {
            "was made twice": operation.id in self.audited,
            f"is audited as {entry['action']}, but the model says {predicted}": (
                tenant.trail != (*before.tenant.trail, entry["action"])
            ),
            f"should have been answered {predicted}": (
                not (rollout or operation.indeterminate) and differences(predicted, operation.answer)
            ),
            "took effect after a change that began when it was over": settled < before.began,
        }
        self.violations += [Violation(Promise.SERIAL_CHANGES, f"{operation} {flaw}") for flaw in flaws if flaws[flaw]]
        self.audited.add(operation.id)
        began, earliest = max(before.began, operation.began), max(before.earliest, operation.earliest)
        self.states.append(State(tenant, began, settled, earliest, latest))

    def _end_of(self, operation):
        """A rollout works on after its reply, until someone sees that it has finished."""
        if operation.step != "roll_out":
            return operation.settled, math.inf if operation.unanswered else operation.latest
        finished = (
            (look.ended, look.latest)
            for look in self._history.of("read_rollout")
            if operation.succeeded and look.succeeded
            if look.answer["id"] == operation.answer["rollout"] and look.answer["finished_at"]
        )
        return min(finished, default=(math.inf, math.inf))
