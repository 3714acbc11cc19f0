"""Everything works at the stated limits, and is refused just past them before anything is written."""

import json
import random
import string
from contextlib import contextmanager

import pytest

from gatehouse.api.roles import WholeRole
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import open_tenant
from gatehouse.server.roles import whole_roles
from tests.support.aws import operation
from tests.support.running import finish, provider, register, start
from tests.support.world import BASIC, PRO, draft

pytestmark = pytest.mark.ministack

LAMBDA_REPLY_BYTES = 6 * 2**20
GZIP = {"Accept-Encoding": "gzip"}


def noise(chance, length=64):
    """Random text does not compress, so it is the hardest to store."""
    return "".join(chance.choices(string.ascii_letters + string.digits, k=length))


@pytest.fixture
def refuses(tap):
    def check(send, field, status=400):
        with tap.recording() as calls:
            reply = send()
        assert (reply.status, reply["field"][: len(field)]) == (status, field), reply
        assert all("Get" in call.operation or call.operation == "Query" for call in calls) and len(calls) < 6

    return check


@contextmanager
def within_dynamodbs_limits(tap):
    def size(item):
        return sum(len(name) + len(next(iter(value.values()))) for name, value in item.items())

    with tap.recording() as calls:
        yield
    for call in calls:
        actions = call.params.get("TransactItems", [{"Put": call.params}] if call.operation == "PutItem" else [])
        sizes = [size(action["Put"]["Item"]) for action in actions if "Put" in action]
        assert len(actions) <= 100 and sum(sizes) <= 4_000_000 and max(sizes, default=0) <= 400_000


def test_2000_resources_and_saves_whose_before_and_after_exceed_an_item(world, system, tap, refuses):
    chance = random.Random(1)
    modules = {
        f"m{n}": [{"id": noise(chance), "label": "L", "actions": [noise(chance) for _ in range(6)]} for _ in range(498)]
        for n in range(4)
    }
    with within_dynamodbs_limits(tap):
        for name, submodules in modules.items():
            world.operator.put(f"/v1/catalog/{name}", {"label": name, "submodules": submodules}).ok
        refuses(lambda: world.operator.put("/v1/catalog/one-more", {"label": "Too many"}), "submodules")
        offered = {f"{name}.{sub['id']}": sub["actions"] for name, subs in modules.items() for sub in subs}
        world.apply(world.publish("basic", {"entitlements": [*PRO, *modules, *offered], "defaults": {}})).ok
        saves = [{name: actions[skip:] for name, actions in offered.items()} for skip in (0, 1)]
        assert len(json.dumps(saves[0])) > 900_000
        for overrides in saves:
            world.override("editor", overrides)
    system.go_cold()
    assert len(world.admin.get("roles/editor/permissions", headers=GZIP).ok["permissions"]) == 2000
    assert world.editor.get("me").ok["permissions"] == saves[1]
    pages = list(world.operator.pages("/v1/audit", tenant="acme", entity="permissions"))
    assert all(len(json.dumps(json.dumps(page))) < LAMBDA_REPLY_BYTES for page in pages)
    entry = pages[0]["items"][0]
    assert [entry["before"], entry["after"]] == [{name: sorted(a) for name, a in save.items()} for save in saves]


def test_32_actions_a_resource(world, refuses):
    actions = [f"a{number}" for number in range(33)]
    refuses(lambda: world.operator.put("/v1/catalog/wide", {"label": "W", "actions": actions}), "actions")
    world.operator.put("/v1/catalog/wide", {"label": "W", "actions": actions[:32]}).ok
    world.apply(world.publish("basic", {"entitlements": ["wide"], "defaults": {"editor": {"wide": actions[:32]}}})).ok
    assert world.editor.get("me").ok["permissions"] == {"wide": actions[:32]}


def test_50_roles_a_plan_and_20_a_member(world, refuses):
    def plan(roles):
        return {
            "entitlements": BASIC,
            "defaults": {name: {"sales": ["view"] if name == "r19" else []} for name in roles},
        }

    names = [f"r{number}" for number in range(51)]
    refuses(lambda: world.operator.put("/v1/plans/basic/draft", plan(names)), "defaults")
    world.apply(world.publish("basic", plan(names[:50]))).ok
    assert len(world.admin.at(world.add_tenant("globex")["id"]).all("roles")) == 51
    refuses(lambda: world.admin.put("members/reader", {"roles": names[:21]}), "roles")
    world.admin.put("members/reader", {"roles": names[:20]}).ok
    assert world.allows("reader", "sales", "view")


def test_500_roles_are_reset_backed_up_and_restored_atomically(world, system, tap, refuses):
    chance, actions = random.Random(2), ["view", "create", "edit", "delete", "deactivate", "generate"]
    roles = {
        noise(chance): WholeRole(label=noise(chance, 200), overrides={r: chance.sample(actions, 3) for r in PRO})
        for _ in range(496)
    }
    change = TenantChange(open_tenant(system.runtime("setup"), "acme"), SYSTEM)
    whole_roles.set_roles(change, roles, "restored")
    change.commit()
    world.admin.put("roles/the-500th", {}).ok
    refuses(lambda: world.admin.put("roles/the-501st", {}), "role")
    assert world.apply(world.publish("basic", draft(PRO, more={}))).ok["results"][0]["reason"] == "too_many_roles"
    register(world, "backup"), register(world, "restore")
    backup = finish(world, start(world.admin, "backup"))["result"]
    version = world.publish("basic", draft(PRO))
    [impact] = world.operator.all("/v1/plans/basic/impact", strategy="reset")
    assert len(impact["roles_with_overrides"]) == 496
    with within_dynamodbs_limits(tap):
        with tap.before(lambda _: None, operation("TransactWriteItems")) as commits:
            world.apply(version, "reset").ok
        assert len(commits) == 1 and not any(role["has_overrides"] for role in world.admin.all("roles", limit=500))
        assert finish(world, start(world.admin, "restore", payload=backup))["outcome"] == "succeeded"
    system.go_cold()
    assert whole_roles.whole_roles(open_tenant(system.runtime("setup"), "acme"), list(roles)) == {
        name: role.model_copy(
            update={"overrides": {r: sorted(a, key=actions.index) for r, a in role.overrides.items()}}
        )
        for name, role in roles.items()
    }


def test_1_mb_a_request(world, refuses):
    assert world.admin.put("roles/padded", raw="{}".ljust(2**20)).status == 200
    refuses(lambda: world.admin.put("roles/padded", raw="{}".ljust(2**20 + 1)), "body", 413)


def test_64_kb_a_payload(world, tap, refuses):
    register(world, "provider")
    text = noise(random.Random(3), 64 * 1024 - len('{"a":""}'))
    refuses(lambda: start(world.editor, payload={"a": text + "x"}), "payload", 413)
    with provider(tap, lambda job: job["payload"]):
        assert finish(world, start(world.editor, payload={"a": text}))["result"] == {"a": text}


@pytest.mark.slow
def test_1000_items_a_bulk_run(world, tap, refuses):
    register(world, "provider")
    refuses(lambda: start(world.editor, items=[0] * 1001), "items")
    with provider(tap) as jobs:
        run = finish(world, start(world.editor, items=list(range(1000))))
    assert run["summary_counts"] == {"total": 1000, "succeeded": 1000, "failed": 0, "blocked": 0}
    assert sorted(job["item"] for job in jobs) == list(range(1000))


def test_100_evaluations_a_batch(world, refuses):
    def batch(size):
        evaluations = [{"subject": {"type": "user", "id": f"user-{number}"}} for number in range(size)]
        defaults = {"action": {"name": "view"}, "resource": {"type": "sales", "id": "1"}}
        return world.service.post("access/v1/evaluations", defaults | {"evaluations": evaluations})

    assert len(batch(100).ok["evaluations"]) == 100
    refuses(lambda: batch(101), "evaluations")


def test_100_named_tenants_an_apply(world, refuses):
    tenants = [world.add_tenant(f"t{number}")["id"] for number in range(100)]
    version = world.publish("basic", draft(PRO))
    refuses(lambda: world.apply(version, tenants=[*tenants, "acme"]), "tenants")
    assert [found["result"] for found in world.apply(version, tenants=tenants).ok["results"]] == ["applied"] * 100
