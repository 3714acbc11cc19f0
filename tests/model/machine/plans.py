"""Drafts, publishing, applying by name and by rollout, and moving between plans."""

import json
from collections import Counter

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model import opening, wire
from tests.model.machine.base import SideBySide, grants, picks, recent, tenants
from tests.model.reference.access import RESOURCES, Version

plans = st.sampled_from(["pro", "basic"])
strategies = st.sampled_from(["merge", "reset", "merge", "manual"])


class PlanRules(SideBySide):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.versions = {plan: [v for v in opening.VERSIONS if v.plan == plan] for plan in ("basic", "pro")}
        self.drafts, self.rollouts, self.newest_rollout = {}, [], {}

    @rule(
        plan=plans,
        left_out=st.sampled_from([None, *RESOURCES]),
        defaults=st.dictionaries(st.sampled_from(opening.ROLES), grants),
        publish=st.sampled_from([True, True, False]),
    )
    def save_draft(self, plan, left_out, defaults, publish):
        self.drafts[plan] = {"entitlements": [name for name in RESOURCES if name != left_out], "defaults": defaults}
        self.compare("save_draft", {"problem": None}, wire.save_draft(self.system.operator, plan, **self.drafts[plan]))
        if publish:
            self.publish(plan)

    @rule(plan=plans)
    def publish(self, plan):
        predicted = {"problem": (409, "no_draft")}
        if plan in self.drafts:
            self.versions[plan].append(Version(plan, len(self.versions[plan]) + 1, **self.drafts.pop(plan)))
            predicted = {"problem": None, "version": len(self.versions[plan])}
        self.compare("publish", predicted, wire.publish(self.system.operator, plan))

    @rule(tenant=tenants, plan=plans, back=picks, strategy=strategies, dry_run=st.sampled_from([False, False, True]))
    def apply(self, tenant, plan, back, strategy, dry_run):
        version = recent(self.versions[plan], back)
        self.both("apply", tenant, "operator", version=version, strategy=strategy, dry_run=dry_run)

    @rule(tenant=tenants, plan=plans)
    def change_plan(self, tenant, plan):
        self.both("change_plan", tenant, "operator", latest=self.versions[plan][-1])

    @rule(plan=plans, back=picks, strategy=strategies)
    def start_rollout(self, plan, back, strategy):
        version = recent(self.versions[plan], back)
        rollout = wire.roll_out(self.system.operator, version, strategy).ok["rollout"]
        self.rollouts.append((rollout, version, strategy, self.now))
        # What follows is later, also by the clock.
        self.time_passes(0.001)
        if strategy != "manual":
            self.newest_rollout[plan] = rollout

    @precondition(lambda self: self.rollouts)
    @rule(pick=picks)
    def deliver_rollout_twice(self, pick):
        rollout, version, strategy, began = self.rollouts.pop(pick % len(self.rollouts))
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
