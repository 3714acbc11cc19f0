"""A tenant with 1,000 scopes 4 deep, and a member with 5 groups and 200 assignments."""

import json
import random

import cedarpy

from benchmarks import capacity
from benchmarks.fixture import GRANTS, RESOURCES, bare_get_item, warm_function, world_on
from benchmarks.handlers import ROUNDS
from benchmarks.timing import at_most, side_by_side
from gatehouse.api import bounds
from gatehouse.api.grants import DEFAULT_ACTIONS, OWN, ROOT
from gatehouse.server.decisions.scopes import Placing
from gatehouse.server.decisions.tenant_view import open_tenant
from gatehouse.server.storage.table import chunks

USER = "busy"
LEVELS = {"division": 10, "team": 40, "project": 200, "folder": 750}
# The member holds this one at the root, so that the tree and the owner both decide.
AT_THE_ROOT = "role4"
ROLES = GRANTS | {AT_THE_ROOT: {resource: ["view", "edit" + OWN] for resource in RESOURCES}}

_chance = random.Random(7)


def _tree():
    scopes, above = {}, [ROOT]
    for kind, count in LEVELS.items():
        level = [f"{kind}:{number}" for number in range(count)]
        scopes |= {name: {"parent": _chance.choice(above), "private": _chance.random() < 0.1} for name in level}
        above = level
    return scopes


def _assignments(count):
    return {scope: {"roles": [_chance.choice(list(ROLES))]} for scope in _chance.sample(list(SCOPES), count)}


SCOPES = _tree()
GROUPS = {f"group{number}": {"scopes": _assignments(20)} for number in range(5)}
MEMBER = {"roles": [AT_THE_ROOT], "groups": list(GROUPS), "scopes": _assignments(200)}
# A resource, an action, a scope, and whether the member owns the record.
QUESTIONS = [tuple(map(_chance.choice, (RESOURCES, DEFAULT_ACTIONS, list(SCOPES), (True, False)))) for _ in range(1000)]


def _register(world, scopes):
    for batch in chunks(list(scopes), bounds.SCOPES_PER_TRANSACTION):
        world.operator.patch("scopes", {"scopes": {name: scopes[name] for name in batch}}).ok


def build(world):
    world.override(AT_THE_ROOT, ROLES[AT_THE_ROOT])
    _register(world, SCOPES)
    for name, group in GROUPS.items():
        world.operator.put(f"groups/{name}", group).ok
    world.operator.put(f"members/{USER}", MEMBER).ok


def _uid(kind, name):
    return {"type": kind, "id": name}


def _entity(kind, name, parents=(), **attrs):
    return {"uid": _uid(kind, name), "attrs": attrs, "parents": list(parents)}


def _cedar():
    """One policy a role. All else is hierarchy, whose closure Cedar works out once, as it parses the entities.

    Those who hold a role in a scope are a group, which is in the same group of each open scope below. A role's grants
    are a group of actions. Acting as the owner is an action of its own, so that a request has no context to parse.
    """

    def holders(scope, role):
        return _uid("Holders", f"{scope} {role}")

    def assigned(holder):
        return [holders(scope, role) for scope, one in holder["scopes"].items() for role in one["roles"]]

    def granting(resource, action, owner):
        enough = {action, action + OWN} if owner else {action}
        return [_uid("Action", role) for role in ROLES if enough.intersection(ROLES[role][resource])]

    joined = [*(_uid("Group", name) for name in GROUPS), holders(ROOT, AT_THE_ROOT), *assigned(MEMBER)]
    entities = [_entity("User", USER, joined), *(_entity("Group", name, assigned(one)) for name, one in GROUPS.items())]
    for scope in (ROOT, *SCOPES):
        below = [name for name, one in SCOPES.items() if one["parent"] == scope and not one["private"]]
        entities.append(_entity("Scope", scope, **{role: {"__entity": holders(scope, role)} for role in ROLES}))
        entities += [_entity("Holders", f"{scope} {role}", (holders(name, role) for name in below)) for role in ROLES]
    entities += [
        _entity("Action", f"{resource} {action} {owner}", granting(resource, action, owner))
        for resource in RESOURCES
        for action in DEFAULT_ACTIONS
        for owner in (True, False)
    ]
    rules = (
        f'permit(principal, action in Action::"{r}", resource) when {{ principal in resource.{r} }};' for r in ROLES
    )
    return cedarpy.PolicySet.from_str("\n".join(rules)), cedarpy.Entities.from_json_str(json.dumps(entities))


def _cedar_ways(parsed, questions):
    """A call for each question, and one for them all. The requests are built beforehand, and are not timed."""
    requests = [
        {
            "principal": _uid("User", USER),
            "action": _uid("Action", f"{resource} {action} {owner}"),
            "resource": _uid("Scope", scope),
        }
        for resource, action, scope, owner in questions
    ]
    return (
        lambda _: [cedarpy.is_authorized(request, *parsed).allowed for request in requests],
        lambda _: [answer.allowed for answer in cedarpy.is_authorized_batch(requests, *parsed)],
    )


def _beside_cedar(what, ours, ways, target, count=1):
    mine, singly, batched = (seconds * 1e6 / count for seconds in side_by_side(30, ours, *ways))
    ratio = min(singly, batched) / mine
    return (
        f"{what}: {mine:,.2f} us beside cedarpy's {singly:,.1f} us, or {batched:,.1f} us in a batch"
        f" = {ratio:.1f} times faster (at least {target}: {'met' if ratio >= target else 'MISSED'})"
    )


def _decision(view, parsed):
    placed = [(resource, action, Placing((scope,), owner)) for resource, action, scope, owner in QUESTIONS]

    def ours(_turn):
        return [view.decide(USER, *question).allowed for question in placed]

    ways = _cedar_ways(parsed, QUESTIONS)
    assert all(way(0) == ours(0) for way in ways) and {*ours(0)} == {True, False}
    return _beside_cedar("cached scoped decision", ours, ways, 15, len(QUESTIONS))


def _filter(view, parsed):
    """Cedar needs a second round to tell `own` from nothing. That one is compared, and is not timed."""
    names, found = [ROOT, *SCOPES], view.filter(USER, "m0", "edit")
    ways, as_owner = (_cedar_ways(parsed, [("m0", "edit", name, owner) for name in names]) for owner in (False, True))
    assert all(way(0) == [name in found["any"] for name in names] for way in ways)
    assert as_owner[0](0) == [name in found["any"] + found["own"] for name in names] and found["any"] and found["own"]
    return _beside_cedar("cached filter", lambda _: view.filter(USER, "m0", "edit"), ways, 50)


def _evaluation(resource, action, scope, owner, user=USER):
    record = {"type": resource, "id": "1", "properties": {"scope_ids": [scope], "owner_ids": [user] * owner}}
    return {"subject": {"type": "user", "id": user}, "action": {"name": action}, "resource": record}


def _reads(world):
    asked = {
        "scoped check": ("access/v1/evaluation", _evaluation("m0", "edit", "folder:0", True)),
        "filter": ("authz/filter", {"user": USER, "action": "edit", "resource": "m0"}),
    }
    for name, request in asked.items():
        world.service.post(*request).ok
        with world.system.tap.recording() as calls:
            world.service.post(*request).ok
        made = [call.operation for call in calls]
        yield f"warm {name}: {', '.join(made)} (one read: {'met' if made == ['GetItem'] else 'MISSED'})"


def _handler(stack, world, view):
    get_item = bare_get_item(stack, world)
    allowed = [one for one in QUESTIONS if view.decide(USER, *one[:2], Placing((one[2],), one[3])).allowed]
    for what, questions in (("allowed", allowed), (f"{1 - len(allowed) / len(QUESTIONS):.0%} denied", QUESTIONS)):
        bodies = [_evaluation(*question) for question in questions[:200]]
        check = warm_function(
            stack, world, "POST", "access/v1/evaluation", "service", lambda n, b=bodies: b[n % len(b)]
        )
        # The first question about a scope reads it.
        for turn in range(len(bodies)):
            check(turn)
        yield at_most(f"warm scoped check, {what}, beside a bare GetItem", *side_by_side(ROUNDS, check, get_item), 1.10)


def measure(stack):
    with world_on(stack) as world:
        build(world)
        yield from _reads(world)
        view, parsed = open_tenant(world.system.runtime("check"), "acme"), _cedar()
        yield _filter(view, parsed)
        yield _decision(view, parsed)
        yield from _handler(stack, world, view)


def _cost_of_one_more(stack, count):
    """The calls, and the read and write units, of making the last of `count` scopes and of a check in it."""
    with world_on(stack) as world:

        def make(name):
            world.operator.put(f"scopes/{name}", {"parent": "project:0", "private": False}).ok

        def check(name):
            assert world.service.post("access/v1/evaluation", _evaluation("m0", "edit", name, False, "user0")).ok[
                "decision"
            ]

        _register(world, {f"project:{number}": {"parent": ROOT, "private": False} for number in range(count - 2)})
        make("folder:1")
        check("folder:1")
        for act in (make, check):
            with world.system.tap.recording() as calls:
                reads, writes = capacity.units(world.system, lambda act=act: act("folder:2"))
            yield f"{len(calls)} calls, {reads} read and {writes} write units"


def growth(stack):
    large, small = (list(_cost_of_one_more(stack, count)) for count in (bounds.MAX_SCOPES, 100))
    for what, many, few in zip(("making a scope", "the check after it"), large, small, strict=True):
        yield f"{what}: {many} at 10,000 scopes beside {few} at 100 (the same: {'met' if many == few else 'MISSED'})"
