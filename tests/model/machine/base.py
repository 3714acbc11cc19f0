"""The handlers and the reference model side by side, and what must hold after every step."""

import itertools
from collections import Counter

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from tests.model import opening, wire
from tests.model.reference.access import ACTIONS, QUESTIONS, RESOURCES, USERS
from tests.model.reference.replies import differences, predict
from tests.support.system import System

TENANTS = ["acme", "zeta"]
# Most steps go to one tenant, so that they build on each other. The other shows that nothing leaks.
tenants = st.sampled_from(["acme"] * 4 + ["zeta"])
users = st.sampled_from(["cai", "ben", *USERS])
roles = st.sampled_from(["editor", *opening.ROLES])
admins = st.sampled_from(["ana", "operator"] * 3 + ["ben", "cai", "eli", "service"])
operators = st.sampled_from(["operator"] * 8 + ["service", "ana"])
picks = st.integers(0, 5)
grants = st.dictionaries(st.sampled_from(RESOURCES), st.sampled_from([ACTIONS, [], ["view"], ["edit"]]))


def recent(things, back):
    return things[-1 - back % len(things)]


class SideBySide(RuleBasedStateMachine):
    def __init__(self, emulator, tally: Counter):
        super().__init__()
        self.system, self.tally = System(emulator), tally
        opening.open_platform(self.system)
        self.tenants = {name: opening.open_tenant(self.system, name) for name in TENANTS}
        self._texts = itertools.count()
        tally["histories"] += 1

    @property
    def now(self):
        return self.system.clock.now()

    def compare(self, step, predicted, answer):
        assert not differences(predicted, answer), f"{step} disagrees with the model: {differences(predicted, answer)}"
        self.tally["replies compared"] += 1
        self.tally[f"{step}: {predicted['problem'][1] if predicted['problem'] else 'ok'}"] += 1

    def both(self, step, tenant, actor, seen=None, **arguments):
        """A conditional write has `seen`: the model's tag and the product's ETag."""
        tag, etag = ({"seen": side} for side in seen) if seen else ({}, {})
        predicted = predict(getattr(self.tenants[tenant], step), self.now, actor, **arguments, **tag)
        answer = getattr(wire, step)(self.system.client(actor, tenant), **arguments, **etag)
        self.compare(step, predicted, answer)
        return answer

    def novel(self):
        """A name or a reason that differs from all before it."""
        return f"text {next(self._texts)}"

    def audit(self, tenant, **filters):
        return self.system.operator.all("/v1/audit", tenant=tenant, limit=1000, **filters)

    @rule(seconds=st.sampled_from([1, 60, 179.999, 180, 86_400, 7 * 86_400]))
    def time_passes(self, seconds):
        self.system.clock.advance(seconds)

    @invariant()
    def every_decision_is_the_models(self):
        self.tally["steps"] += 1
        for tenant in TENANTS:
            self.both("check", tenant, "service", questions=QUESTIONS)

    @rule(tenant=tenants)
    def read_the_trail(self, tenant):
        actions = [entry["action"] for entry in opening.tenant_changes(self.audit(tenant))]
        # A manual rollout's entry is dated at its start, so those have no fixed place.
        found, owed = (sorted(trail, key="plan.skipped".__eq__) for trail in (actions, self.tenants[tenant].trail))
        assert found == owed, "the audit trail disagrees with the model"

    def teardown(self):
        self.system.close()
