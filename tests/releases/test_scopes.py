"""Both earlier releases, beside a tenant that has scopes, groups or own records. They would misread it, and refuse."""

import json

import pytest

from tests.releases.conftest import BEFORE_SCOPES
from tests.support.projects import INVOICES, SECRET, add_scope, assign, filtered, mark_scoped, may, placed
from tests.support.requests import furnish
from tests.support.running import finish, provider, read, register, start
from tests.support.world import BASIC, draft

pytestmark = [
    pytest.mark.ministack,
    pytest.mark.slow,
    pytest.mark.parametrize("_released_process", BEFORE_SCOPES, indirect=True, scope="session"),
]

OWN = {INVOICES: ["view", "edit:own"]}
# These mark the tenant's head, which each of its routes reads.
OF_THE_TENANT = {
    "a private scope": lambda world: add_scope(world.admin, SECRET, private=True).ok,
    "a group": lambda world: world.admin.put("groups/support", {}).ok,
    "an everywhere role": lambda world: world.admin.patch("roles/reader", {"everywhere": True}).ok,
    "an :own override": lambda world: world.override("reader", OWN),
}
# These mark something that each decision reads.
OF_THE_PLAN = {
    "an :own add-on": lambda world: world.operator.put("addons/own", {"defaults": {"reader": OWN}}).ok,
    "an :own default": lambda world: world.apply(world.publish("basic", draft(BASIC, reader=OWN))).ok,
    "a scoped resource": mark_scoped,
}
# Each route that decides, and a caller whom it serves.
DECIDING = {
    **dict.fromkeys(["evaluate", "evaluate_batch", "search_actions", "search_subjects", "explain"], "operator"),
    **dict.fromkeys(["read_me", "claim", "heartbeat", "start_run", "retry_run", "verify"], "editor"),
    "force_claim": "admin",
    "begin_run": "service",
    "report_progress": "service",
}


@pytest.fixture
def paths(request, released_trees):
    """Of this release's routes, by name."""
    tree = released_trees[request.node.callspec.params["_released_process"]]
    found = json.loads((tree / "docs/openapi.json").read_text())["paths"]
    named = {route["operationId"]: path for path, methods in found.items() for route in methods.values()}
    # Those reach the handlers of their namesakes.
    return {name: path for name, path in named.items() if not name.endswith("_by_query")}


def put_back(system, items):
    for pk, sk in system.items().keys() - items.keys():
        system.aws.dynamodb.delete_item(TableName=system.settings.table, Key={"pk": {"S": pk}, "sk": {"S": sk}})
    system.load(list(items.values()))
    system.go_cold()


def test_every_route_that_decides_refuses_and_writes_nothing(world, old, system, paths):
    request = furnish(world, scopes=False)
    plain, deciding = system.items(), [name for name in DECIDING if name in paths]
    of_the_tenant = [name for name, path in paths.items() if path.startswith("/v1/tenants/{tenant}")]

    def served(names):
        replies = {name: old.system.client(DECIDING.get(name, "operator")).request(*request(name)) for name in names}
        return {name: reply.status for name, reply in replies.items() if reply.status != 503}

    # This also warms its caches.
    assert [name for name, status in served(deciding).items() if status < 300] == deciding
    for name, novelty in (OF_THE_TENANT | OF_THE_PLAN).items():
        put_back(system, plain)
        novelty(world)
        before = system.items()
        assert served({*deciding, *(of_the_tenant if name in OF_THE_TENANT else ())}) == {}, name
        assert system.items() == before, name


def test_its_worker_and_sweeps_leave_scoped_work_alone_and_go_on_to_the_rest(world, old, system, clock, tap):
    register(world, "provider")
    register(world, "backup")
    add_scope(world.admin, SECRET, private=True).ok
    add_scope(world.admin, "project:gone").ok
    assign(world.admin, SECRET, "editor", "editor").ok
    world.admin.put("groups/loan", {"scopes": {SECRET: {"roles": ["reader"], "until": clock.in_(1)}}}).ok
    world.admin.delete("scopes/project:gone").ok
    inside = placed(world, "editor", SECRET)
    # More than a sweep takes at once, and all due before the plain tenant's.
    for record in range(30):
        inside.claim(str(record)).ok
    run, messages = start(inside).ok, system.messages()
    clock.advance(1)
    world.add_tenant("plain")
    world.admin.at("plain").claim().ok
    waiting = start(world.admin.at("plain"), "backup").ok
    world.service.at("plain").put("subscription", {"status": "ACTIVE", "paid_until": clock.in_(60)}).ok
    system.messages()
    clock.advance(3600)

    def ours():
        return {key: item for key, item in system.items().items() if "acme" in str(key) or run["id"] in str(key)}

    before = ours()
    assert old.system.deliver(*messages) == messages
    swept = [old.system.invoke(function) for function in ("lock_expiry", "run_sweep", "grace_transitions")]
    assert [sum(counts.values()) for counts in swept] == [1, 1, 1] and ours() == before
    assert [json.loads(sent)["run_id"] for sent in system.messages()] == [waiting["id"]]
    # Today's code then finds all of it still due.
    assert sum(system.invoke("lock_expiry").values()) == 30
    system.invoke("run_sweep")
    with provider(tap) as jobs:
        system.drain()
    assert (read(world, run)["outcome"], jobs[0]["scopes"]) == ("succeeded", [SECRET])


def test_a_tenant_that_is_only_asked_about_scopes_stays_readable(world, old, system):
    """So does its backup, and another tenant's scopes do not matter."""
    for name in ("backup", "restore"):
        register(world, name)
    world.add_tenant("other")
    add_scope(world.admin.at("other"), SECRET, private=True).ok
    assert (may(world, "editor", "view", SECRET), filtered(world, "editor", "view")["any"]) == (
        "unknown_scope",
        ["tenant"],
    )
    world.admin.put("members/reader", {"roles": ["reader"], "name": "Rita", "groups": [], "scopes": {}}).ok
    world.admin.put("roles/spare", {"everywhere": False}).ok
    world.admin.post("invitations", {"roles": ["reader"], "groups": [], "scopes": {}}).ok
    fence = placed(world, "editor", owner="true").claim().ok["fence"]
    backup = finish(world, start(world.admin, "backup"))["result"]
    assert finish(world, start(world.admin, "restore", payload=backup))["outcome"] == "succeeded"
    assert old.allows("editor", INVOICES, "edit") and old.editor.lock("heartbeat", fence=fence).status == 200
    assert len(old.admin.all("members")) == len(old.admin.all("roles")) == 4 and old.audit() and old.admin.all("runs")
    old.admin.delete("members/reader").ok
    queued = start(old.admin, "restore", payload=backup).ok
    assert old.system.deliver(*system.messages()) == [] and read(world, queued)["outcome"] == "succeeded"
    assert world.admin.get("members/reader").ok["name"] == "Rita"
