"""The handlers, the reference model and the watch on promise 8, and what must hold after every step."""

import copy
import itertools
from collections import Counter
from contextlib import ExitStack, suppress

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from tests.model import opening, wire
from tests.model.reference.access import ACTIONS, PLACED, PLATFORM, QUESTIONS, RESOURCES, USERS
from tests.model.reference.replies import differences, predict
from tests.model.watch import things
from tests.model.watch.judge import Watch
from tests.support.system import System

TENANTS = ["acme", "zeta"]
# Most steps go to one tenant, one member and one role, so that they meet. The other shows that nothing leaks.
tenants = st.sampled_from(["acme"] * 4 + ["zeta"])
users = st.sampled_from(["cai"] * 3 + USERS)
roles = st.sampled_from(["editor"] * 2 + opening.ROLES)
admins = st.sampled_from(["ana", "operator"] * 3 + ["ben", "cai", "eli", "service", "backend"])
operators = st.sampled_from(["operator"] * 8 + ["service", "ana"])
OWN_ROW = ["view", "edit:own"]
picks = st.integers(0, 5)
grants = st.dictionaries(st.sampled_from(RESOURCES), st.sampled_from([ACTIONS, [], ["view"], ["edit"], OWN_ROW]))


class NothingYet(Exception):
    pass


def recent(things, back):
    if not things:
        raise NothingYet
    return things[-1 - back % len(things)]


def _is_write(call):
    return call.service == "dynamodb" and call.operation not in ("GetItem", "BatchGetItem", "TransactGetItems", "Query")


_openings = {}


def _open(system, names):
    """Built through the API once, and after that copied into each history's table."""
    if names in _openings:
        system.load(_openings[names][0])
    else:
        opening.open_platform(system)
        models = {name: opening.open_tenant(system, name) for name in names}
        _openings[names] = list(system.items().values()), models
    return copy.deepcopy(_openings[names][1])


class SideBySide(RuleBasedStateMachine):
    """A rule that may give access declares an `Ask`. One that declares none has asked for nothing."""

    with_model, tenant_names = True, TENANTS

    def __init__(self, emulator, tally: Counter):
        super().__init__()
        self.system, self.tally = System(emulator), tally
        self.tenants = _open(self.system, tuple(self.tenant_names))
        self._texts, self.statuses, self._seen = itertools.count(), {}, {}
        # Whether users call through the backend, and the entries that must then name both.
        self.through_backend, self._relayed = False, {name: [] for name in TENANTS}
        # The tenants that may have scopes or groups. The others are spared the questions about those.
        self.divided = set()
        self._writes, self._closing = Counter(), ExitStack()
        self._closing.callback(self.system.close)
        self._closing.enter_context(self.system.tap.before(self._note_write, _is_write))
        self.watches = {name: Watch(*self.observe(name)) for name in self.tenants}
        tally["histories"] += 1

    @property
    def now(self):
        return self.system.clock.now()

    def questions(self, tenant):
        return QUESTIONS + PLACED * (tenant in self.divided)

    def client(self, actor, tenant, vouching=False):
        if (self.through_backend or vouching) and actor not in PLATFORM:
            return self.system.client("backend", tenant).acting_for(actor)
        return self.system.client(actor, tenant)

    def agree(self, subject, disagreement):
        assert not (self.with_model and disagreement), f"{subject} disagrees with the model: {disagreement}"

    def compare(self, step, predicted, answer):
        self.agree(step, differences(predicted, answer))
        self.tally["replies compared"] += self.with_model
        self.tally[f"{step}: {answer.problem[1] if answer.status >= 300 else 'ok'}"] += 1

    def both(self, step, tenant, actor, ask=None, seen=None, **arguments):
        """A conditional write has `seen`: the model's tag and the product's ETag."""
        tag, etag = ({"seen": side} for side in seen) if seen else ({}, {})
        model, client = self.tenants[tenant], self.client(actor, tenant)
        audited = len(model.trail)
        predicted = predict(getattr(model, step), self.now, actor, **arguments, **tag)
        answer = self.send(step, tenant, actor, **arguments, **etag)
        self.compare(step, predicted, answer)
        if client.subject != actor:
            self._relayed[tenant] += [(action, actor, client.subject) for action in model.trail[audited:]]
        # A request that was refused excuses nothing.
        if ask and (answer.status < 300 or ask.takes):
            self.watches[tenant].declare(ask)
        return answer

    def send(self, step, tenant, actor, **arguments):
        return getattr(wire, step)(self.client(actor, tenant), **arguments)

    def observe(self, tenant):
        """All that the product says is allowed, and the version that the tenant is on."""
        decisions = things.decisions(self.system.service.at(tenant), self.questions(tenant))
        # The rest takes twenty reads, so it waits for a write to the tenant, the clock or another decision.
        moment = self._writes[tenant], self.now, decisions
        if self._seen.get(tenant, [None])[0] != moment:
            shown = self.system.operator.at(tenant).get("").ok
            self.statuses[tenant] = "on hold" if shown["hold"] else shown["status"]
            allowed = {*decisions, *things.standing(shown), *self.allowed(tenant)}
            pin = shown["plan"], shown["version"]
            self._seen[tenant] = moment, allowed.union(things.unscoped(self.system.operator, *pin)), pin
        return self._seen[tenant][1:]

    def _note_write(self, call):
        self._writes.update(filter(call.mentions, TENANTS))

    def allowed(self, tenant):
        """A feature that has answers or grounds of its own adds them here."""
        operator = self.system.operator.at(tenant)
        yield from things.administrators(self.system.client(user, tenant) for user in USERS)
        yield from things.members(operator)
        yield from things.roles(operator)
        yield from things.addons(operator)

    def play(self, history):
        """Takes these steps, each judged as if it had been drawn. One that finds nothing to work on is left out."""
        for name, *arguments in history:
            with suppress(NothingYet):
                getattr(self, name)(*arguments)
            self.judge_step()

    def judge_step(self):
        self.access_comes_back_only_when_asked_for()
        if self.with_model:
            self.every_decision_is_the_models()

    def a_moment_passes(self):
        """So that what follows is later by the clock as well."""
        self.time_passes(0.001)

    def wait_until(self, instant):
        self.time_passes(max(0, instant - self.now) / 1000)

    def time_has_passed(self):
        for tenant in self.tenants.values():
            tenant.catch_up(self.now)

    def sweep_tenants(self):
        self.system.invoke("grace_transitions")
        for tenant in self.tenants.values():
            for holder in {*tenant.unrecorded, *tenant.unswept}:
                tenant.sweep(holder)

    def novel(self):
        """A name or a reason that differs from all before it."""
        return f"text {next(self._texts)}"

    def audit(self, tenant, **filters):
        return self.system.operator.all("/v1/audit", tenant=tenant, limit=1000, **filters)

    @rule(seconds=st.sampled_from([1, 60, 179.999, 180, 86_400, 7 * 86_400]))
    def time_passes(self, seconds):
        self.system.clock.advance(seconds)
        self.time_has_passed()

    @invariant()
    def access_comes_back_only_when_asked_for(self):
        self.tally["steps"] += 1
        for tenant, watch in self.watches.items():
            regained = watch.judge(*self.observe(tenant), self.now)
            self.tally["steps that rightly gave something back"] += bool(regained)

    @precondition(lambda self: self.with_model)
    @invariant()
    def every_decision_is_the_models(self):
        for tenant in self.tenants:
            self.both("check", tenant, "service", questions=self.questions(tenant))

    @rule(tenant=tenants)
    def read_the_trail(self, tenant):
        entries = opening.tenant_changes(self.audit(tenant))
        actions = [entry["action"] for entry in entries]
        # A manual rollout's entry is dated at its start, so those have no fixed place.
        found, owed = (sorted(trail, key="plan.skipped".__eq__) for trail in (actions, self.tenants[tenant].trail))
        self.agree("the audit trail", found != owed and (found, owed))
        relayed = [(entry["action"], entry["actor"], entry["via"]) for entry in entries if entry["via"]]
        self.agree("who acted for whom", relayed != self._relayed[tenant] and (relayed, self._relayed[tenant]))

    def teardown(self):
        self._closing.close()
