"""The states that a tenant went through, from replaying its audit trail on the reference model.

The trail is a witness that is itself checked: it settles which indeterminate changes happened, and in what order,
and every reply in the history then has to agree with it.
"""

import math
from copy import copy
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from tests.faults.checker import builtins
from tests.faults.checker.promises import Promise, Violation
from tests.faults.model import Tenant
from tests.model.opening import expiries, holder_in
from tests.model.reference.changes import subject_of, without
from tests.model.reference.replies import Refusal, differences, predict
from tests.model.wire import instant

_TRANSITIONS = ("tenant.grace_started", "tenant.suspended")


class State(NamedTuple):
    """A tenant as stored, and the bounds of the moment at which it became so: in points, and on the clock."""

    tenant: Tenant
    began: float = -math.inf
    settled: float = -math.inf
    earliest: float = -math.inf
    latest: float = -math.inf


def _in_order(trail):
    """A change may record an expiry on its way, which had happened before it."""
    changes = (entry for entry in reversed(trail) if entry["entity"] not in ("lock", "run"))
    return sorted(changes, key=lambda entry: (entry["revision"] or 0, entry["actor_role"] != "system"))


def _described_at(tenant, now, operation):
    """A subscription is described once it is stored, and may have lapsed by then."""
    if operation.step != "subscribe" or not operation.succeeded:
        return now
    billing = tenant.subscription
    ends = (at for at in (billing.terms.paid_until, billing.terms.grace_until) if at and now < at <= operation.latest)
    return next((at for at in (now, *ends) if billing.status(at) == operation.answer["status"]), now)


class Timeline:
    def __init__(self, history, name, platform):
        self.states, self.violations, self.audited = [State(history.opening[name])], [], set()
        # The model's tag for each ETag that a change was answered with.
        self.history, self._platform, self._tags, self._losses = history, platform, {}, []
        operations = {operation.id: operation for operation in history.operations}
        # Each change's entries, and the tenant that it met.
        self.changes = []
        trail = _in_order(history.trails[name])
        for (author, run, _), entries in groupby(trail, lambda e: (e["user_agent"], e["run"], e["revision"])):
            if run:
                self._reconcile(history.runs[run], list(entries))
            elif operation := operations.get(author):
                self._replay(operation, list(entries))
            else:
                self._record_expiries(entries)
        last = copy(self.states[-1].tenant)
        audited, owed = expiries(trail), (last.catch_up(history.operations[-1].latest) if last.exists else last).expired
        if audited != sorted(owed):
            self.violations.append(Violation(Promise.EXPIRY, f"{owed} ran out, but the trail has {audited}"))

    def during(self, operation):
        """The tenant in each state that may have been current, as early in the operation as it may have been."""
        first = max(number for number, state in enumerate(self.states) if state.settled < operation.began)
        possible = (state for state in self.states[first:] if state.began < operation.ended)
        return [copy(state.tenant).catch_up(operation.earliest) for state in possible]

    def predict(self, tenant, now, operation, entries=()):
        step, arguments = "check" if operation.step == "decide" else operation.step, dict(operation.arguments)
        if seen := arguments.get("seen"):
            arguments["seen"] = self._tags.get(seen, seen)
        if version := arguments.get("version"):
            arguments["version"] = self._platform.versions[version.plan, version.number]
        if step == "change_plan" and entries:
            arguments["latest"] = self._latest_for(operation, entries[-1]["after"]["version"])
        if step in ("accept", "save_scope"):
            arguments["vouched"] = bool(operation.via)
        if step == "roll_out":
            # It began no later than this, so what is newer still it must have left alone.
            step, arguments["began"] = "apply", operation.latest
        return predict(getattr(tenant, step), now, operation.actor, **arguments)

    def _latest_for(self, operation, audited):
        plan = operation.arguments["latest"].plan
        possible = self._platform.latest_during(operation, plan)
        return self._platform.versions[plan, audited if audited in possible else possible[0]]

    def _replay(self, operation, entries):
        before, now, actions = self.states[-1], instant(entries[0]["at"]), tuple(entry["action"] for entry in entries)
        tenant, rollout = copy(before.tenant).catch_up(now), operation.step == "roll_out"
        self.changes.append((entries, copy(tenant)))
        predicted = self.predict(tenant, now, operation, entries)
        self._losses += builtins.losses(self.changes[-1][1], tenant, operation, by_run=rollout)
        told_at = _described_at(tenant, now, operation)
        if told_at > now:
            predicted["status"] = tenant.subscription.status(told_at)
        if etag := operation.succeeded and not operation.resent and (operation.answer.body or {}).get("etag"):
            self._tags.setdefault(etag, tenant.tag(told_at, subject_of(operation.arguments)))
        settled, latest = self._end_of(operation)
        flaws = {
            "was made twice": operation.id in self.audited,
            f"is audited as {actions}, but the model says {predicted}": tenant.trail != before.tenant.trail + actions,
            f"should have been answered {predicted}": (
                not (rollout or operation.indeterminate) and differences(predicted, operation.answer)
            ),
            "took effect after a change that began when it was over": settled < before.began,
        }
        if len(self.states) > 1 and not before.tenant.exists:
            self.violations.append(Violation(Promise.GONE, f"{operation} is audited as {actions}"))
        self.violations += [Violation(Promise.SERIAL_CHANGES, f"{operation} {flaw}") for flaw in flaws if flaws[flaw]]
        if any((entry["actor"], entry["via"]) != (operation.actor, operation.via) for entry in entries):
            self.violations.append(Violation(Promise.ATTRIBUTED, f"{operation} is audited as {entries}"))
        self.audited.add(operation.id)
        self._add(tenant, now, operation.began, settled, latest)

    def _reconcile(self, run, entries):
        if not run["started_at"]:
            self.violations.append(Violation(Promise.GATED, f"{run} never started, and made {entries}"))
            return
        now, during = instant(entries[0]["at"]), self.history.attempts_around(run["id"], run["started_at"])
        tenant = copy(self.states[-1].tenant).catch_up(now)
        self.changes.append((entries, met := copy(tenant)))
        try:
            self.violations += builtins.replay(self.history, tenant, now, entries, self._losses)
        except Refusal as refusal:
            self.violations.append(Violation(Promise.SERIAL_CHANGES, f"{entries} break a rule: {refusal.fields}"))
        if not met.exists:
            self.violations.append(Violation(Promise.GONE, f"{run} made {entries}"))
        if any(entry["actor"] != run["initiator"] for entry in entries):
            self.violations.append(Violation(Promise.ATTRIBUTED, f"{run} is audited as {entries}"))
        self._losses += builtins.losses(met, tenant, builtins.request_for(self.history, run["id"]), by_run=True)
        self._add(tenant, now, during.began, during.settled, math.inf if during.unanswered else during.latest)

    def _record_expiries(self, entries):
        """From then on they hold for a slower clock too. A role's also frees it for deletion, and moves an ETag."""
        for entry in (entry for entry in entries if entry["actor_role"] == "system"):
            now, name = instant(entry["at"]), entry["entity_id"]
            stored = self.states[-1].tenant
            tenant, billing = copy(stored).catch_up(now), stored.subscription
            if entry["action"].endswith("role_expired"):
                tenant.sweep(holder_in(entry))
            elif entry["action"] == "tenant.addon_expired" and name not in tenant.running:
                stored = replace(stored, running=without(stored.running, name))
            elif entry["action"] in _TRANSITIONS:
                terms = replace(billing.terms, status=billing.status(now))
                tenant.subscription = replace(billing, terms=terms)
            self._add(tenant, now, -math.inf, math.inf, math.inf, stored)

    def _add(self, tenant, now, began, settled, latest, stored=None):
        before = self.states[-1]
        began, earliest = max(before.began, began), max(before.earliest, now - self.history.skew)
        self.states.append(State(tenant.as_stored(stored or before.tenant), began, settled, earliest, latest))

    def _end_of(self, operation):
        """A rollout works on after its reply, until someone sees that it has finished."""
        if operation.step != "roll_out":
            return operation.settled, math.inf if operation.unanswered else operation.latest
        finished = (
            (look.ended, look.latest)
            for look in self.history.of("read_rollout")
            if operation.succeeded and look.succeeded
            if look.answer["id"] == operation.answer["rollout"] and look.answer["finished_at"]
        )
        return min(finished, default=(math.inf, math.inf))
