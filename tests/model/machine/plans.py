"""Drafts, publishing, applying by name and by rollout, and moving between plans."""

import json
from collections import Counter

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model import opening, wire
from tests.model.machine.base import SideBySide, grants, picks, recent, tenants
from tests.model.reference.access import RESOURCES
from tests.model.reference.locks import RESOURCE
from tests.model.reference.terms import Version
from tests.model.watch.asks import Ask, Cause

plans = st.sampled_from(["pro", "basic"])
# A move asks for what the version gives the roles, and for its new ones.
MOVING = [("grant",), ("role",), ("at root",)]
strategies = st.sampled_from(["merge", "reset", "merge", "manual"])


class PlanRules(SideBySide):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.versions = {plan: [v for v in opening.VERSIONS if v.plan == plan] for plan in ("basic", "pro")}
        self.drafts, self.rollouts, self.newest_rollout, self.scoped = {}, [], {}, frozenset()

    @rule(
        plan=plans,
        left_out=st.sampled_from([None, *RESOURCES]),
        defaults=st.dictionaries(st.sampled_from(opening.ROLES), grants),
        publish=st.sampled_from([True, True, False]),
        limits=st.sampled_from([{}, opening.limits(2, 0, 1), opening.limits(5, 4, 4, "day")]),
        withheld=st.dictionaries(st.sampled_from(RESOURCES), st.sampled_from([["edit"], ["view"]]), max_size=1),
    )
    def save_draft(self, plan, left_out, defaults, publish, limits, withheld):
        included = [name for name in RESOURCES if name != left_out]
        withheld = {name: actions for name, actions in withheld.items() if name in included}
        self.drafts[plan] = {"entitlements": included, "defaults": defaults, "limits": limits, "withheld": withheld}
        self.compare("save_draft", {"problem": None}, wire.save_draft(self.system.operator, plan, **self.drafts[plan]))
        if publish:
            self.publish(plan)

    @rule(on=st.sampled_from([False, False, True]))
    def mark_scoped(self, on=True):
        """The catalog's mark reaches a tenant with the next version."""
        opening.save_sales(self.system.operator, on)
        self.scoped, like = frozenset([RESOURCE] * on), opening.VERSIONS[-1]
        self.save_draft("pro", None, like.defaults, True, like.limits, {})

    @rule(plan=plans)
    def publish(self, plan):
        predicted = {"problem": (409, "no_draft")}
        if plan in self.drafts:
            number, sent = len(self.versions[plan]) + 1, self.drafts.pop(plan)
            self.versions[plan].append(
                Version(plan, number, **sent, scoped=self.scoped.intersection(sent["entitlements"]))
            )
            predicted = {"problem": None, "version": number}
        self.compare("publish", predicted, wire.publish(self.system.operator, plan))

    @rule(tenant=tenants, plan=plans, back=picks, strategy=strategies, dry_run=st.sampled_from([False, False, True]))
    def apply(self, tenant, plan, back, strategy, dry_run=False):
        version = recent(self.versions[plan], back)
        ask = None if dry_run or strategy == "manual" else Ask("an apply", MOVING)
        self.both("apply", tenant, "operator", ask, version=version, strategy=strategy, dry_run=dry_run)

    @rule(tenant=tenants, plan=plans)
    def change_plan(self, tenant, plan):
        self.both("change_plan", tenant, "operator", Ask("a change of plan", MOVING), latest=self.versions[plan][-1])

    @rule(plan=plans, back=picks, strategy=strategies)
    def start_rollout(self, plan, back, strategy):
        version = recent(self.versions[plan], back)
        rollout = wire.roll_out(self.system.operator, version, strategy).ok["rollout"]
        self.rollouts.append((rollout, version, strategy, self.now, self.watches["acme"].step))
        self.a_moment_passes()
        if strategy != "manual":
            self.newest_rollout[plan] = rollout

    @precondition(lambda self: self.rollouts)
    @rule(back=picks)
    def deliver_rollout_twice(self, back=0):
        rollout, version, strategy, began, step = waiting = recent(self.rollouts, back)
        self.rollouts.remove(waiting)
        # A merge changes only defaults, which an edit of the role outranks. A new role has no holders.
        heeds = Cause.MOVE if strategy == "merge" else Cause.ANY
        late = Ask(f"a rollout started at step {step}", [("grant",), ("at root",)], knew=step, heeds=heeds)
        for watch in self.watches.values():
            if strategy != "manual" and watch.pin[0] == version.plan:
                watch.declare(late, Ask("its new roles", [("role",)]))
        message = json.dumps({"rollout_id": rollout})
        assert self.system.deliver(message, message, function="rollout_worker") == []
        # A superseded rollout changes nothing, which the decisions and the trail go on to show.
        if strategy == "manual" or self.newest_rollout[version.plan] == rollout:
            on_plan = [tenant for tenant in self.tenants.values() if tenant.pinned.plan == version.plan]
            replies = [tenant.apply(self.now, "operator", version, strategy, began=began) for tenant in on_plan]
            results = Counter(reply["results.result"][0] for reply in replies)
            counts = {name: results[name] for name in ("applied", "unchanged", "skipped", "failed")}
            predicted = {"problem": None, "status": "completed", "counts": counts | {"total": len(on_plan)}}
            predicted["failures.reason"] = ["changed_since"] * results["failed"]
            self.tally["rollout: changed_since"] += results["failed"]
            self.compare("rollout", predicted, self.system.operator.get(f"/v1/rollouts/{rollout}"))

    @rule(plan=plans)
    def count_tenants(self, plan):
        on_plan = [tenant for tenant in self.tenants.values() if tenant.pinned.plan == plan]
        customised = sum(any(role.overrides for role in tenant.roles.values()) for tenant in on_plan)
        predicted = {"problem": None, "total_tenants": len(on_plan), "tenants_with_overrides": customised}
        self.compare("count_tenants", predicted, self.system.operator.get(f"/v1/plans/{plan}"))
