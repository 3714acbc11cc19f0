"""This release and an earlier one on one table, as during a deploy or after a rollback."""

import json

import pytest

from gatehouse.tools.local import application
from tests.releases.conftest import RELEASES
from tests.support.aws import operation
from tests.support.compatibility import still_says
from tests.support.large import module, parts_in_use, stored_parts
from tests.support.requests import furnish
from tests.support.running import finish, read, register, start
from tests.support.world import PRO, World, draft

pytestmark = pytest.mark.ministack


def contract_of(tree):
    return json.loads((tree / "docs/openapi.json").read_text())


def live(world, clock):
    """Writes every kind of item in every ordinary way, using nothing that format 1 lacks."""
    for name in ("backup", "sync"):
        register(world, name, system_allowed=True)
    world.admin.put("roles/temp", {"inherits": "reader"}).ok
    world.override("temp", {"sales": []})
    world.admin.put("members/temp", {"roles": ["temp"], "name": "Temp"}).ok
    roster = [{"id": member["id"], "roles": member["roles"]} for member in world.admin.all("members")]
    assert finish(world, start(world.admin, "sync", payload={"members": roster[:-1]}))["outcome"] == "succeeded"
    for path in ("members/temp", "roles/temp"):
        world.admin.delete(path).ok
    world.subscribe("ACTIVE", paid_until=clock.in_(days=30), as_of=clock.in_())
    world.operator.patch("", {"name": f"Acme at {clock.in_()}"}).ok
    version = world.publish("basic", draft(PRO))
    world.apply(version, tenants="all").ok
    world.system.drain()
    assert world.operator.get("")["version"] == version
    world.admin.lock("force-claim", "busy", client_id="tab").ok
    clock.advance(1)


@pytest.mark.parametrize(
    "_released_process", [1, *(pytest.param(later, marks=pytest.mark.slow) for later in (2, 3))], indirect=True
)
@pytest.mark.parametrize("first", ["old", "new"])
def test_each_release_goes_on_from_what_the_other_wrote_and_both_give_the_same_answers(
    old, system, clock, released_tree, first
):
    new = World(system)
    writers = [old, new] if first == "old" else [new, old]
    writers[0].build()
    for writer in (*writers, writers[0]):
        live(writer, clock)
    assert {item["format"]["N"] for item in system.items().values()} == {"1"}
    request = furnish(new, scopes=False)
    external = [key for key, item in system.items().items() if item["format"]["N"] != "1"]
    for pk, sk in external:
        system.aws.dynamodb.delete_item(TableName=system.settings.table, Key={"pk": {"S": pk}, "sk": {"S": sk}})
    known = {
        found["get"]["operationId"]
        for path, found in contract_of(released_tree)["paths"].items()
        if "get" in found and "console" not in path
    }
    for name in sorted(known):
        subject = "editor" if name in ("read_me", "list_notifications") else "operator"
        theirs, ours = (world.system.client(subject).request(*request(name)).ok for world in (old, new))
        assert still_says(theirs, ours), name


def test_a_held_tenant_is_refused_by_the_old_release_and_served_again_afterwards(world, old, system):
    register(world, "backup")
    run = start(world.editor, "backup").ok
    assert old.allows("editor", "sales", "view")
    world.hold()
    replies = [
        old.service.evaluate("editor", "sales", "view"),
        old.editor.claim(),
        old.operator.patch("", {"name": "A"}),
    ]
    assert [reply.status for reply in replies] == [503] * 3
    messages = system.messages()
    assert old.system.deliver(*messages) == messages and read(world, run)["status"] == "queued"
    world.operator.delete("hold").ok
    assert old.allows("editor", "sales", "view")


def test_the_old_release_reads_a_lock_with_an_overriders_reason_and_its_rewrite_keeps_the_cause(world, old):
    world.editor.claim().ok
    world.admin.lock("force-release", reason="month end").ok
    assert old.editor.lock("heartbeat", fence=1)["cause"] == "force_released"
    old.colleague.claim().ok
    assert world.editor.lock("heartbeat", fence=1)["overrider"]["reason"] == "month end"
    old.admin.lock("force-release").ok
    lost = world.editor.lock("heartbeat", fence=1)
    assert (lost["cause"], "overrider" in lost.text) == ("force_released", False)


def test_the_old_worker_does_not_take_a_dry_run_for_a_restore(world, old, system):
    for name in ("backup", "restore"):
        register(world, name)
    backup = finish(world, start(world.admin, "backup"))["result"]
    world.admin.delete("members/editor").ok
    start(world.admin, "restore", payload=backup | {"dry_run": True}).ok
    messages = system.messages()
    assert old.system.deliver(*messages) == messages
    assert world.admin.get("members/editor").status == 404


def test_what_the_old_release_changes_is_newer_knowledge_too(world, old, clock):
    register(world, "sync")
    paths = ("", "roles/editor", "members/reader", "/v1/catalog/reports")
    tags = [world.operator.get(path)["etag"] for path in paths]
    clock.advance(1)
    queued = start(
        old.admin, "sync", payload={"members": [{"id": name, "roles": [name]} for name in ("admin", "editor")]}
    )
    old.admin.delete("members/editor").ok
    old.operator.patch("", {"name": "Renamed"}).ok
    for path, body in zip(paths[1:], ({}, {"roles": []}, {"label": "Renamed"}), strict=True):
        old.operator.put(path, body).ok
    assert set(tags).isdisjoint(world.operator.get(path)["etag"] for path in paths)
    assert finish(world, queued)["result"]["left_out"] == ["editor"]


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_route_and_parameter_is_still_there(released_trees, release):
    current = contract_of(application.ROOT)["paths"]
    for path, methods in contract_of(released_trees[release])["paths"].items():
        for method, was in methods.items():
            names = [{found["name"] for found in one["parameters"]} for one in (was, current[path][method])]
            assert names[0] <= names[1] and was["operationId"] == current[path][method]["operationId"]


NOVELTIES = {
    "limit": lambda world: world.move_to(limits={"seats": {"max": 9}}),
    "withheld": lambda world: world.move_to(withheld={"sales": ["edit"]}),
    "add-on": lambda world: world.operator.put("addons/extra", {"until": world.system.clock.in_(1)}).ok,
    "expiry": lambda world: (
        world.admin.patch("members/editor", {"roles_until": {"editor": world.system.clock.in_(1)}}).ok
    ),
}


@pytest.mark.parametrize("novelty", NOVELTIES)
def test_the_old_release_refuses_what_it_would_misread_and_its_sweep_goes_on(world, old, clock, novelty):
    NOVELTIES[novelty](world)
    world.add_tenant("plain", "pro")
    world.service.at("plain").put("subscription", {"status": "GRACE"}).ok
    clock.advance(days=8)
    assert old.service.evaluate("editor", "sales", "edit").status == 503
    assert old.system.invoke("grace_transitions") == {"tenant": 1}


def test_seats_are_counted_afresh_after_the_old_release_has_changed_a_member(world, old):
    old.admin.put("members/fifth", {"roles": []}).ok
    world.move_to(limits={"seats": {"max": 6}})
    assert world.usage() == {"seats": (5, 6)}
    assert [world.admin.put(f"members/{user}", {"roles": []}).status for user in "ab"] == [200, 409]


def test_the_releases_replace_each_others_large_documents_and_the_collector_takes_none_in_use(world, old, system, tap):
    first, second, path = module(1), module(2), "/v1/catalog/large"
    for release, body in ((old, first), (world, second), (world, first), (old, second)):
        saved = release.operator.put(path, body).ok
        assert old.operator.get(path).ok["submodules"][0]["label"] == saved["submodules"][0]["label"]
    system.clock.advance(days=1)
    with tap.before(lambda _: old.operator.put(path, first), operation("DeleteItem"), times=1):
        assert system.invoke("run_sweep")["leftover"] == 2
    assert world.operator.get(path).ok["submodules"][0]["label"] == first["submodules"][0]["label"]
    # What the first release wrote stays, for it may use the same name again.
    assert parts_in_use(system) < stored_parts(system) and len(stored_parts(system) - parts_in_use(system)) == 1
    assert len(old.operator.all("/v1/audit", entity="catalog")) == 2 + 5
