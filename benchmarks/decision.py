"""A cached decision in process, beside pycasbin's FastEnforcer and cedarpy with parsed policies."""

import json
import random

import casbin
import cedarpy
from casbin.model.model_fast import FastModel

from benchmarks.fixture import GRANTS, MEMBERS, RESOURCES, world_on
from benchmarks.timing import side_by_side
from gatehouse.api.grants import DEFAULT_ACTIONS
from gatehouse.server.decisions.tenant_view import open_tenant

_CASBIN_MODEL = """
[request_definition]
r = user, resource, action
[policy_definition]
p = role, resource, action
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.user, p.role) && r.resource == p.resource && r.action == p.action
"""


def _casbin():
    model = FastModel([1, 2])
    model.load_model_from_text(_CASBIN_MODEL)
    enforcer = casbin.FastEnforcer(model, cache_key_order=[1, 2])
    for role, grants in GRANTS.items():
        for resource, actions in grants.items():
            for action in set(actions):
                enforcer.add_policy(role, resource, action)
    for user, role in MEMBERS.items():
        enforcer.add_grouping_policy(user, role)
    return enforcer.enforce


def cedar():
    """Cedar's cost grows with its policies, so it gets the fewest: one an action, with the grants as data."""

    def uid(kind, name):
        return {"type": kind, "id": name}

    def roles_with(resource, action):
        return [{"__entity": uid("Role", role)} for role, grants in GRANTS.items() if action in grants[resource]]

    rules = (
        f'permit(principal, action == Action::"{a}", resource) when {{ principal in resource.{a} }};'
        for a in DEFAULT_ACTIONS
    )
    policies = cedarpy.PolicySet.from_str("\n".join(rules))
    listed = [{"uid": uid("User", user), "attrs": {}, "parents": [uid("Role", role)]} for user, role in MEMBERS.items()]
    listed += [
        {"uid": uid("Resource", name), "attrs": {a: roles_with(name, a) for a in DEFAULT_ACTIONS}, "parents": []}
        for name in RESOURCES
    ]
    entities = cedarpy.Entities.from_json_str(json.dumps(listed))

    def decide(user, resource, action):
        request = {
            "principal": uid("User", user),
            "action": uid("Action", action),
            "resource": uid("Resource", resource),
        }
        return cedarpy.is_authorized(request, policies, entities).allowed

    return decide


def measure(stack):
    chance = random.Random(1)
    questions = [tuple(map(chance.choice, (list(MEMBERS), RESOURCES, DEFAULT_ACTIONS))) for _ in range(1000)]
    with world_on(stack) as world:
        view = open_tenant(world.system.runtime("check"), "acme")
        deciders = [view.decide, _casbin(), cedar()]
        ours, *others = ([decide(*question) for question in questions] for decide in deciders)
        ours = [decision.allowed for decision in ours]
        assert all(answers == ours for answers in others) and True in ours and False in ours
        runs = [lambda _, decide=decide: [decide(*question) for question in questions] for decide in deciders]
        ours, by_casbin, by_cedar = (seconds * 1000 for seconds in side_by_side(30, *runs))
    ratio = min(by_casbin, by_cedar) / ours
    yield (
        f"cached decision: {ours:.2f} us beside pycasbin's {by_casbin:.0f} us and cedarpy's {by_cedar:.0f} us"
        f" = {ratio:.0f} times faster (at least 30: {'met' if ratio >= 30 else 'MISSED'})"
    )
