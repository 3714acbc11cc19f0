"""Every answer must be the model's, in a state current during its request and no older than one seen before."""

import heapq
import math
from bisect import bisect_right
from copy import copy
from dataclasses import replace

from tests.faults.checker import builtins, deletion, schedules
from tests.faults.checker.promises import Promise, Violation
from tests.faults.model import Run, consumed_by
from tests.faults.projects import PLACED_RECORD
from tests.model.reference.limits import period_end
from tests.model.reference.locks import authorize
from tests.model.reference.places import AT_ROOT, BELOW, SCOPES
from tests.model.reference.replies import differences, predict
from tests.model.reference.runs import EXTERNAL
from tests.model.wire import instant

_READS = ("check", "decide", "me", "read_permissions", "list_members", "lock", "start_run", "consume")
_WORK = ("start_work", "report", "finish")
_JUDGED_ELSEWHERE = ("list_locks", "read_usage", *_WORK)


def violations(history, name, timeline):
    return _place(
        [operation for operation in _answers(history, name) if operation.id not in timeline.audited], timeline
    )


def _answers(history, name):
    """An indeterminate operation claims nothing. If it did change the tenant, the trail must have it."""
    keys = {}
    for operation in history.of("start_run", "consume"):
        keys.setdefault(operation.arguments["key"] or operation.id, []).append(operation)
    for operation in history.operations:
        # A repeated key replays the first request's reply, whatever would be said now.
        twins = (twin for twin in keys.get(operation.arguments.get("key"), []) if twin is not operation)
        repeated = operation.succeeded and any(twin.began < operation.ended for twin in twins)
        answered = operation.step == "execute" or not operation.indeterminate
        if operation.tenant == name and operation.step not in _JUDGED_ELSEWHERE and answered and not repeated:
            yield operation
        if operation.tenant == name and operation.told_to_work:
            initiator = history.runs[operation.arguments["run"]]["initiator"]
            yield replace(operation, actor=initiator or "service", arguments=operation.arguments | {"type": EXTERNAL})
    yield from _blockings(history, name)
    yield from builtins.claims(history, name)


def _blockings(history, name):
    """The reason for which a run was blocked must have held at some time during the calls that may have ended it."""
    for run_id, run in history.runs.items():
        stopped = run["tenant"] == name and run["outcome"] == "blocked" and (run["stopped"] or not run["started_at"])
        if stopped and run["decision"]["reason"] != "cancelled":
            facts = {"type": run["type"], "reason": run["decision"]["reason"], "run_id": run_id}
            whole = history.attempts_around(run_id, run["completed_at"])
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
            gone = floor and not states[floor].tenant.exists
            promise = Promise.GONE if gone else _promise_of(operation)
            yield Violation(promise, f"none of the states {possible} explains {operation}")
        else:
            heapq.heappush(known, (operation.ended, fitting))


def _explains(timeline, number, operation):
    states, tenant = timeline.states, timeline.states[number].tenant
    first = max(operation.earliest, states[number].earliest)
    last = min(operation.latest, states[number + 1].latest if number + 1 < len(states) else math.inf)
    terms = tenant.subscription.terms
    ends = [terms.paid_until, terms.grace_until, *(addon.until for addon in tenant.running.values())]
    ends += [invitation.expires_at for invitation in tenant.invitations.values()]
    ends += [at for invitation in tenant.invitations.values() for at in invitation.roles_until.values()]
    ends += [at for holder in tenant.holders.values() for at in holder.ends.values()]
    ends.append(period_end("month", first))
    instants = (now for now in {first, last, *filter(None, ends)} if first <= now <= last)
    return any(_agrees(timeline, copy(tenant).catch_up(now), now, operation) for now in instants)


def _agrees(timeline, tenant, now, operation):
    step, arguments, answer = operation.step, operation.arguments, operation.answer
    if not tenant.exists:
        return deletion.turns_away(operation)
    if step == "builtin":
        return builtins.is_done(timeline.history, tenant, now, arguments)
    if step == "consume":
        return _counts(tenant, now, operation)
    if "limit_reached" in (arguments.get("reason"), step == "start_run" and answer.problem[1]):
        # The timeline has no counts, so the gate is asked as if all were used up.
        tenant.count(now, {name: tenant.plan.most(name) for name in consumed_by(arguments["type"])})
    if step in ("execute", "block", *_WORK):
        wanted = not arguments.get("schedule") or schedules.still_stands(timeline.history, tenant, arguments)
        runs = _runs(timeline, tenant, operation)
        return wanted and any(run.denial(tenant, now) == arguments.get("reason") for run in runs)
    if step == "lock":
        return any(_authorizes(tenant, now, operation, where) for where in _lock_places(timeline, operation))
    if step == "accept" and answer.status == 410 and _may_be_unswept(timeline, tenant, operation):
        return True
    if step == "start_run":
        return _starts(timeline, tenant, now, operation)
    trail = tenant.trail
    return not differences(timeline.predict(tenant, now, operation), answer) and tenant.trail == trail


def _authorizes(tenant, now, operation, where):
    actor, answer = operation.actor, operation.answer
    if operation.revoked:
        return not differences(predict(authorize, tenant, now, actor, "verify", actor, where), answer)
    refusal = answer.problem if answer.status in (403, 404) else None
    return predict(authorize, tenant, now, actor, operation.arguments["verb"], None, where)["problem"] == refusal


def _lock_places(timeline, operation):
    """A lease is where one of its holder's claims said. Whoever has no lease is judged on any record."""
    arguments = operation.arguments
    if arguments["verb"] not in ("heartbeat", "verify"):
        yield arguments.get("said", AT_ROOT)
        return
    if not (operation.succeeded or operation.revoked):
        yield None
    if arguments["record"] != PLACED_RECORD:
        yield AT_ROOT
    for claim in timeline.history.of("lock"):
        same = (claim.tenant, claim.actor, arguments["record"]) == (operation.tenant, operation.actor, PLACED_RECORD)
        granted = claim.indeterminate or (claim.succeeded and claim.answer["fence"] == arguments["fence"])
        if same and "said" in claim.arguments and granted and claim.began < operation.ended:
            yield from (claim.arguments["said"]._replace(since=len(then.trail)) for then in timeline.during(claim))


def _may_be_unswept(timeline, tenant, operation):
    """Until the sweep has come, a loss through a deletion dates from the tenant's latest one, by its maker's clock."""
    member, invitation = tenant.members.get(operation.actor), tenant.invitations.get(operation.arguments["ticket"].name)
    if not (member and invitation and BELOW in member.lapsed):
        return False
    deletions = {"permissions.scope_deleted", "role.group_deleted"}
    times = (
        instant(entry["at"]) for entry in timeline.history.trails[operation.tenant] if entry["action"] in deletions
    )
    just_before = any(0 < at - invitation.made_at <= timeline.history.skew for at in times)
    return just_before or deletions.intersection(tenant.trail[invitation.place :])


def _starts(timeline, tenant, now, operation):
    actor, arguments, answer = operation.actor, operation.arguments, operation.answer
    # Admission and the gate are two reads, and a member can be removed between them.
    if answer.problem == (403, "initiator_missing"):
        return actor not in tenant.members
    # A key that a member used before they were removed is not their namesake's.
    if answer.problem == (409, "idempotency_conflict"):
        first = next(sent for sent in timeline.history.of("start_run") if sent.arguments["key"] == arguments["key"])
        return not tenant.still_has(("member", actor), len(timeline.during(first)[0].trail))
    return not differences(
        predict(Run(arguments["type"], actor, where=arguments.get("said", AT_ROOT)).dispatch, tenant, now), answer
    )


def _runs(timeline, tenant, operation):
    """As it may have been queued. That matters only if its initiator or a scope was made during the history."""
    kind, actor = operation.arguments["type"], operation.actor
    if actor == "service" or not tenant.births.keys() & {("member", actor), *(("scope", name) for name in SCOPES)}:
        return [Run(kind, actor)]
    run_id = next(operation.arguments[name] for name in ("run_id", "run", "id") if name in operation.arguments)
    asked = builtins.request_for(timeline.history, timeline.history.runs[run_id]["parent"] or run_id)
    where, places = asked.arguments.get("said", AT_ROOT), {len(then.trail) for then in timeline.during(asked)}
    return [Run(kind, actor, place=place, where=where._replace(since=place)) for place in places]


def _counts(tenant, now, operation):
    """All but whether `used` is true, which `limits` judges."""
    answer, limit, amount = operation.answer, operation.arguments["limit"], operation.arguments["amount"]
    refusal = predict(tenant.admit_amount, now, operation.actor, amount)["problem"]
    if refusal or answer.status in (403, 404):
        return refusal == answer.problem
    terms = tenant.usage(now, limit) | {"used": answer["used"]}
    return terms.items() <= answer.body.items() and (operation.succeeded or answer["used"] + amount > answer["max"])


def _promise_of(operation):
    if operation.step == "list_filter":
        return Promise.LISTED
    if operation.step == "builtin":
        return Promise.AS_ASKED
    if operation.step in ("execute", *_WORK):
        return Promise.STOPS if operation.step == "report" else Promise.GATED
    return Promise.AUDITED if operation.succeeded and operation.step not in _READS else Promise.TRUE_ANSWER
