"""Every answer must be the model's, in a state current during its request and no older than one seen before."""

import heapq
import math
from bisect import bisect_right
from copy import copy
from dataclasses import replace

from tests.faults.checker.promises import Promise, Violation
from tests.faults.checker.timeline import Timeline
from tests.model.reference.locks import authorize
from tests.model.reference.replies import differences, predict
from tests.model.reference.runs import Run

_READS = ("check", "me", "read_permissions", "list_members", "lock", "start_run")


def violations(history):
    for name in history.opening:
        timeline = Timeline(history, name)
        yield from timeline.violations
        unaudited = [operation for operation in _answers(history, name) if operation.id not in timeline.audited]
        yield from _place(unaudited, timeline)


def _answers(history, name):
    """An indeterminate operation claims nothing. If it did change the tenant, the trail must have it."""
    keys = set()
    for operation in history.operations:
        # A repeated key replays the first request's run, whatever the gate would say now.
        repeated = operation.step == "start_run" and operation.succeeded and operation.arguments["key"] in keys
        keys.add(operation.arguments.get("key"))
        answered = operation.step == "execute" or not operation.indeterminate
        if operation.tenant == name and operation.step != "list_locks" and answered and not repeated:
            yield operation
    yield from _blockings(history, name)


def _blockings(history, name):
    """The reason for which a run was blocked must have held at some time during its deliveries."""
    deliveries = {}
    for delivery in history.of("run_worker"):
        deliveries.setdefault(delivery.arguments["run_id"], []).append(delivery)
    for run_id, run in history.runs.items():
        stopped = run["tenant"] == name and run["outcome"] == "blocked" and not run["started_at"]
        if stopped and run["decision"]["reason"] != "cancelled":
            last = max(deliveries[run_id], key=lambda delivery: delivery.ended)
            facts = {"type": run["type"], "reason": run["decision"]["reason"], "run_id": run_id}
            whole = replace(deliveries[run_id][0], ended=last.ended, latest=last.latest)
            yield replace(whole, step="block", actor=run["initiator"] or "service", arguments=facts)


def _place(operations, timeline):
    """Give each answer the oldest state that explains it, which leaves the most room for those that follow."""
    states = timeline.states
    beginnings = [state.began for state in states]
    floor, known = 0, sorted((state.settled, number) for number, state in enumerate(states))
    for operation in sorted(operations, key=lambda operation: operation.began):
        while known and known[0][0] < operation.began:
            floor = max(floor, heapq.heappop(known)[1])
        possible = range(floor, bisect_right(beginnings, operation.ended))
        fitting = next((number for number in possible if _explains(timeline, number, operation)), None)
        if fitting is None:
            yield Violation(_promise_of(operation), f"none of the states {possible} explains {operation}")
        else:
            heapq.heappush(known, (operation.ended, fitting))


def _explains(timeline, number, operation):
    states, tenant = timeline.states, timeline.states[number].tenant
    first = max(operation.earliest, states[number].earliest)
    last = min(operation.latest, states[number + 1].latest if number + 1 < len(states) else math.inf)
    instants = {first, last, tenant.subscription.terms.paid_until or first}
    return any(_agrees(timeline, copy(tenant), now, operation) for now in instants if first <= now <= last)


def _agrees(timeline, tenant, now, operation):
    step, actor, arguments, answer = operation.step, operation.actor, operation.arguments, operation.answer
    if step in ("execute", "block"):
        return Run(arguments["type"], actor).denial(tenant, now) == arguments.get("reason")
    if step == "lock" and operation.revoked:
        return not differences(predict(authorize, tenant, now, actor, "verify", holder=actor), answer)
    if step == "lock":
        refusal = answer.problem if answer.status in (403, 404) else None
        return predict(authorize, tenant, now, actor, arguments["verb"])["problem"] == refusal
    if step == "start_run":
        # Admission and the gate are two reads, and a member can be removed between them.
        if answer.problem == (403, "initiator_missing"):
            return actor not in tenant.members
        return not differences(predict(Run(arguments["type"], actor).dispatch, tenant, now), answer)
    trail = tenant.trail
    return not differences(timeline.predict(tenant, now, operation), answer) and tenant.trail == trail


def _promise_of(operation):
    if operation.step == "execute":
        return Promise.GATED
    return Promise.AUDITED if operation.succeeded and operation.step not in _READS else Promise.TRUE_ANSWER
