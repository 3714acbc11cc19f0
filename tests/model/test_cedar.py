"""Random tenants, built through the API, and every decision and filter held against Cedar's engine."""

from collections import Counter
from contextlib import closing
from itertools import product
from random import Random

import pytest

from gatehouse.api.clock import rfc3339
from gatehouse.api.questions import AskedCheck
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.model import RoleGrants, Subject
from gatehouse.server.decisions.scopes import ScopeTree
from gatehouse.server.in_process.decider import Decider
from tests.model import wire
from tests.model.mutations import Patch
from tests.model.soak import SOAK, hushed, report
from tests.support.cedar import ROOT, Cedar, Setup
from tests.support.system import System

RESOURCES, ACTIONS = ["issues", "comments", "reports"], ["view", "edit"]
ROLES, USERS, GROUPS = ["lead", "editor", "auditor"], ["ana", "ben", "cai", "dee"], ["sales", "support"]
ROWS = [[], ["view"], ["view", "edit"], ["view", "edit:own"], ["view:own", "edit:own"], ["edit", "edit:own"]]
UNKNOWN, MINUTE = "project:unknown", 60_000


class RandomTenant:
    """Each change is sent to the handlers, whose caches stay warm, and noted in `setup`."""

    def __init__(self, system, chance):
        self.system, self.chance, self.status = system, chance, "ACTIVE"
        self.api = system.operator.at("acme")
        self.setup = Setup({}, {}, {}, everywhere=set(), scoped=set(self.some(RESOURCES, 1)))
        self.open()
        for change in (*[self.save_scope] * 9, *[self.save_group] * 3, *[self.save_member] * 8):
            change()

    def some(self, choices, most):
        return self.chance.sample(list(choices), min(len(choices), self.chance.randint(0, most)))

    def rows(self):
        return {resource: self.chance.choice(ROWS) for resource in RESOURCES}

    def open(self):
        """A role's grants come from the plan, an add-on and its overrides."""
        api, setup = self.api, self.setup
        for name in RESOURCES:
            api.put(f"/v1/catalog/{name}", {"label": name, "scoped": name in setup.scoped}).ok
        withheld = {name: ["edit"] for name in self.some(RESOURCES[1:], 1)}
        defaults, added = ({role: self.rows() for role in ROLES} for _ in range(2))
        added = {role: {"issues": added[role]["issues"]} for role in self.some(ROLES, 1)}
        wire.save_draft(api, "pro", entitlements=RESOURCES, defaults=defaults, withheld=withheld).ok
        wire.publish(api, "pro").ok
        api.post("/v1/tenants", {"id": "acme", "name": "Acme", "plan": "pro", "admin": "founder"}).ok
        api.put("addons/more", {"entitlements": ["issues"], "defaults": added}).ok
        setup.plan = {name: [a for a in ACTIONS if a not in withheld.get(name, ())] for name in RESOURCES}
        for role in ROLES:
            overrides = {name: self.chance.choice(ROWS) for name in self.some(RESOURCES, 1)}
            wire.save_permissions(api, role, expected_version=0, overrides=overrides).ok
            more = added.get(role, {})
            setup.grants[role] = {name: row + more.get(name, []) for name, row in defaults[role].items()} | overrides
            self.mark_role(role)

    def mark_role(self, role=None):
        role, everywhere = role or self.chance.choice(ROLES), self.chance.random() < 0.3
        self.api.patch(f"roles/{role}", {"everywhere": everywhere}).ok
        self.setup.everywhere = self.setup.everywhere - {role} | ({role} if everywhere else set())

    def save_scope(self):
        """A new one or a move. Only a circle is refused."""
        name, scopes = f"project:{self.chance.randrange(7)}", self.setup.scopes
        body = {
            "parent": self.chance.choice([ROOT, *scopes, *list(scopes)[-1:] * 2]),
            "private": self.chance.random() < 0.3,
        }
        if self.api.put(f"scopes/{name}", body).status != 400:
            scopes[name] = body

    def delete_scope(self):
        for name in self.some(self.setup.scopes, 2):
            if self.api.delete(f"scopes/{name}").status != 409:
                del self.setup.scopes[name]
                for holder in (*self.setup.members.values(), *self.setup.groups.values()):
                    holder["scopes"].pop(name, None)

    def save_group(self):
        name, body = self.chance.choice(GROUPS), self.holdings()
        self.api.put(f"groups/{name}", _as_sent(body)).ok
        self.setup.groups[name] = body

    def delete_group(self):
        for name in self.some(self.setup.groups, 1):
            self.api.delete(f"groups/{name}").ok
            del self.setup.groups[name]
            for member in self.setup.members.values():
                member["groups"] = [group for group in member["groups"] if group != name]

    def save_member(self):
        user, body = self.chance.choice(USERS), self.holdings()
        body |= {"groups": self.some(self.setup.groups, 2), "active": self.chance.random() < 0.9}
        body["roles_until"] = {role: until for role in body["roles"] if (until := self.until())}
        self.api.put(f"members/{user}", _as_sent(body)).ok
        self.setup.members[user] = body

    def wait(self):
        self.system.clock.advance(self.chance.choice([59.999, 60]))
        if self.chance.random() < 0.5:
            self.system.invoke("grace_transitions")

    def bill(self):
        self.status = self.chance.choice(["ACTIVE", "ACTIVE", "GRACE"])
        self.api.put("subscription", {"status": self.status}).ok

    def holdings(self):
        assigned = self.some(self.setup.scopes, 3)
        return {
            "roles": self.some(ROLES, self.chance.choice([0, 1, 2])),
            "scopes": {s: {"roles": self.some(ROLES, 2) or ROLES[:1], "until": self.until()} for s in assigned},
        }

    def until(self):
        return self.chance.choice([None, None, self.system.clock.now() + MINUTE])

    def change(self):
        changes = [self.save_scope, self.delete_scope, self.save_group, self.delete_group, self.save_member]
        for change in self.chance.choices([*changes, self.save_scope, self.mark_role, self.wait, self.bill], k=5):
            change()


def _as_sent(body):
    scopes = {name: held | {"until": held["until"] and rfc3339(held["until"])} for name, held in body["scopes"].items()}
    return wire.with_times(body) | {"scopes": scopes}


def compare(tenant, decider, tally):
    names, service = [*tenant.setup.scopes, UNKNOWN], tenant.system.service
    places = [(), *((name,) for name in names), *(tuple(tenant.some(names, 3)) for _ in range(2))]
    records = {str(n): record for n, record in enumerate(product(places, [(), USERS[::2], USERS[1::2]]))}
    cedar, moment = Cedar(tenant.setup, records), (tenant.system.clock.now(), tenant.status)
    for user, action, resource in product(USERS, ACTIONS, RESOURCES):
        theirs = [cedar.allows(user, action, resource, record, *moment) for record in records]
        asked = [(user, resource, action, *record) for record in records.values()]
        found = wire.list_filter(service, user, resource, action).ok
        own = decider.decide("acme", [AskedCheck(user, action, resource, *record) for record in records.values()])
        ours = {
            "the checks": [answer["decision"] for answer in wire.check(service, asked).ok["evaluations"]],
            "the filter": [wire.selects(found, user, *record) for record in records.values()],
            # In grace the decider leaves a write to the stack.
            **({"in process": [ruling.allowed for ruling in own]} if own else {}),
        }
        for way, answers in ours.items():
            wrong = [question for question, a, b in zip(asked, answers, theirs, strict=True) if a != b]
            assert not wrong, f"{way} and Cedar differ on {wrong} in {tenant.setup}"
        assert not {*found["any"]} & {*found["own"]}
        tally.update(allowed=sum(theirs), denied=theirs.count(False), filters=1, own=bool(found["own"]))


def explore(emulator, seeds):
    tally = Counter()
    for seed in seeds:
        with closing(System(emulator)) as system, hushed():
            tenant, decider = RandomTenant(system, Random(seed)), Decider(system.runtime("decider"))
            for _ in range(3):
                compare(tenant, decider, tally)
                tenant.change()
    return tally


@pytest.mark.timeout(3600 if SOAK else 300)
@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 200 if SOAK else 6), marks=pytest.mark.slow)])
def test_cedar_gives_every_decision_and_filter_of_a_tenant_that_keeps_changing(direct, seeds):
    tally = explore(direct, seeds)
    report(f"Cedar, seeds {seeds[0]} to {seeds[-1]}", tally)
    assert tally["allowed"] and tally["denied"] and tally["own"]


MUTATIONS = {
    "a private scope stops roles": Patch(Subject, "root_roles_in", lambda _, subject, _path: list(subject.roles)),
    "only an owner has :own": Patch(RoleGrants, "allows", lambda allows, *terms: allows(*terms[:4], True)),
    "a scoped resource has no root": Patch(resolver, "_paths", lambda _, question: question.place.paths),
    "a filter goes down the tree": Patch(ScopeTree, "reached_from", lambda _, _tree, names: set(names)),
}


@pytest.mark.slow
@pytest.mark.parametrize("rule", MUTATIONS)
def test_cedar_differs_unless(direct, monkeypatch, rule):
    MUTATIONS[rule].apply(monkeypatch)
    with pytest.raises(AssertionError, match="and Cedar differ"):
        explore(direct, range(10))
