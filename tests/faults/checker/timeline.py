"""The states that a tenant went through, from replaying its audit trail on the reference model.

The trail is a witness that is itself checked: it settles which indeterminate changes happened, and in what order,
and every reply in the history then has to agree with it.
"""

import math
from copy import copy
from itertools import groupby
from typing import NamedTuple

from tests.faults.checker.promises import Promise, Violation
from tests.model.opening import expiries
from tests.model.reference.changes import subject_of
from tests.model.reference.replies import differences, predict
from tests.model.reference.tenant import Tenant
from tests.model.wire import instant


class State(NamedTuple):
    """A tenant, and the bounds of the moment at which it became so: in the history's points, and on the clock."""

    tenant: Tenant
    began: float = -math.inf
    settled: float = -math.inf
    earliest: float = -math.inf
    latest: float = -math.inf


def _in_order(trail):
    """A change may record an expiry on its way, which had happened before it."""
    changes = (entry for entry in reversed(trail) if entry["entity"] not in ("lock", "run"))
    for _, entries in groupby(changes, lambda entry: entry["revision"]):
        yield from sorted(entries, key=lambda entry: entry["actor_role"] != "system")


class Timeline:
    def __init__(self, history, name):
        self.states, self.violations, self.audited = [State(history.opening[name])], [], set()
        # The model's tag for each ETag that a change was answered with.
        self._history, self._tags = history, {}
        operations = {operation.id: operation for operation in history.operations}
        # Each change's entries, and the tenant that it met.
        self.changes = []
        trail = list(_in_order(history.trails[name]))
        for author, entries in groupby(trail, lambda entry: entry["user_agent"]):
            if operation := operations.get(author):
                self._replay(operation, list(entries))
            else:
                self._record_expiries(entries)
        audited, owed = expiries(trail), copy(self.states[-1].tenant).catch_up(history.operations[-1].latest).expired
        if audited != sorted(owed):
            self.violations.append(Violation(Promise.EXPIRY, f"{owed} ran out, but the trail has {audited}"))

    def during(self, operation):
        """The tenant in each state that may have been current, as early in the operation as it may have been."""
        first = max(number for number, state in enumerate(self.states) if state.settled < operation.began)
        possible = (state for state in self.states[first:] if state.began < operation.ended)
        return [copy(state.tenant).catch_up(operation.earliest) for state in possible]

    def predict(self, tenant, now, operation):
        step, arguments = "check" if operation.step == "decide" else operation.step, dict(operation.arguments)
        if seen := arguments.get("seen"):
            arguments["seen"] = self._tags.get(seen, seen)
        if step == "roll_out":
            # It began no later than this, so what is newer still it must have left alone.
            step, arguments["began"] = "apply", operation.latest
        return predict(getattr(tenant, step), now, operation.actor, **arguments)

    def _replay(self, operation, entries):
        before, now, actions = self.states[-1], instant(entries[0]["at"]), tuple(entry["action"] for entry in entries)
        tenant, rollout = copy(before.tenant).catch_up(now), operation.step == "roll_out"
        self.changes.append((entries, copy(tenant)))
        predicted = self.predict(tenant, now, operation)
        if etag := operation.succeeded and (operation.answer.body or {}).get("etag"):
            self._tags.setdefault(etag, tenant.tag(now, subject_of(operation.arguments)))
        settled, latest = self._end_of(operation)
        flaws = {
            "was made twice": operation.id in self.audited,
            f"is audited as {actions}, but the model says {predicted}": tenant.trail != before.tenant.trail + actions,
            f"should have been answered {predicted}": (
                not (rollout or operation.indeterminate) and differences(predicted, operation.answer)
            ),
            "took effect after a change that began when it was over": settled < before.began,
        }
        self.violations += [Violation(Promise.SERIAL_CHANGES, f"{operation} {flaw}") for flaw in flaws if flaws[flaw]]
        if any((entry["actor"], entry["via"]) != (operation.actor, operation.via) for entry in entries):
            self.violations.append(Violation(Promise.ATTRIBUTED, f"{operation} is audited as {entries}"))
        self.audited.add(operation.id)
        began, earliest = max(before.began, operation.began), max(before.earliest, operation.earliest)
        self.states.append(State(tenant, began, settled, earliest, latest))

    def _record_expiries(self, entries):
        """That frees a role for deletion, and gives the member a new ETag."""
        for entry in (entry for entry in entries if entry["action"] == "member.role_expired"):
            before, now = self.states[-1], instant(entry["at"])
            tenant = copy(before.tenant).catch_up(now)
            tenant.record_expiry(entry["entity_id"])
            self.states.append(State(tenant, before.began, math.inf, now, math.inf))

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
