"""People do all that they can, and have all done to them. Then nothing of them may be left in the raw table.

The tour takes its requests from the route table, so a new route or a new field that copies a name is in it.
"""

import base64
from contextlib import closing
from dataclasses import replace

import pytest

from gatehouse.server.decisions.head_store import head_writes, read_head, successor
from gatehouse.server.runs import lifecycle
from tests.support.directory import Directory
from tests.support.people import BALLAST, Marked, erase, holding
from tests.support.requests import ROUTES, furnish
from tests.support.running import finish, provider, register, start
from tests.tools.dumps.stacks import EVERYTHING, TwoStacks

ADMIN, EDITOR, READER, OPERATOR, BYSTANDER = map(Marked, ("admin", "editor", "reader", "operator", "colleague"))
LEAVERS = ADMIN, EDITOR, READER, OPERATOR
LARGE = base64.b64encode(BALLAST).decode()
# Each would end the tour for someone.
LATER = {"delete_tenant", "leave", "delete_member", "place_hold", "retire", "erase_person"}


def keep_a_journal(system):
    runtime = system.runtime("setup")
    head = read_head(runtime, "acme")
    runtime.table.commit(head_writes(head, successor(head, replace(head, journal_until=2**50))))


def use_every_route(world):
    def place(name):
        """A thing is used before it is changed, and its parts are deleted before it is."""
        route = ROUTES[name].contract
        return route.method == "DELETE", name not in ("heartbeat", "verify", "publish"), -route.path.count("/")

    request, refused = furnish(world), set()
    for name in sorted((name for name in ROUTES if not ROUTES[name].contract.reads and name not in LATER), key=place):
        method, path, body = request(name)
        # What an example says of its member, it says of the reader.
        if name in ("save_member", "update_member", "invite"):
            body = body | READER.fields
        body = {"user_name": READER.email} if name == "link_member" else body
        callers = world.editor, world.admin, world.operator, world.backend
        if not any(caller.request(method, path, body).status < 300 for caller in callers):
            refused.add(name)
    # Their examples have made-up secrets, or an id that is taken.
    assert refused == {"accept_invitation", "preview_invitation", "verify_key", "load_tenant", "discard_load"}


def join_and_be_provisioned(world, system):
    for tenant in ("waiting", "unpurged", "purged", "invited"):
        world.add_tenant(tenant, admin="founder")
        token = world.operator.at(tenant).post("invitations", {"roles": ["editor"], **EDITOR.fields}).ok["token"]
        if tenant != "invited":
            world.editor.post("/v1/invitations/accept", {"token": token}).ok
    world.operator.at("invited").post("invitations", {"roles": [], "name": EDITOR.name, "for_user": "editor"}).ok
    for tenant in ("acme", "unpurged"):
        admin = world.admin if tenant == "acme" else system.client("founder", tenant)
        directory = Directory.of(admin, system, user_id_from="externalId")
        emails = [{"value": EDITOR.email}]
        directory.add_user(EDITOR.email, externalId="editor", name={"formatted": EDITOR.name}, emails=emails).ok
    world.operator.patch("/v1/imports/imported", {"members": {"reader": {"roles": [], **READER.fields}}}).ok
    world.operator.patch("/v1/imports/imported", {"members": {"reader": None}}).ok
    world.operator.at("purged").delete("").ok
    system.invoke("grace_transitions")


def hold_locks(world):
    for record in ("expires", "released", "taken"):
        world.editor.claim(record).ok
    world.admin.lock("force-release", "released").ok
    world.admin.lock("force-claim", "taken", client_id="tab").ok
    world.system.clock.advance(days=0.1)
    world.system.invoke("lock_expiry")
    for person in (world.editor, world.colleague):
        person.claim(f"held by {person.subject}").ok
    world.admin.lock("restore", "held by editor").ok


def start_runs(world, system, tap):
    for name in ("sync", "provider", "backup"):
        register(world, name, system_allowed=name != "sync")
    members = [{"id": one.id, "roles": ["admin"], **one.fields} for one in (ADMIN, EDITOR, READER, BYSTANDER)]
    assert finish(world, start(world.admin, "sync", payload={"members": members}))["outcome"] == "succeeded"
    about = {"to": [EDITOR.email], "user": {"id": "editor", "full_name": EDITOR.name}}
    with provider(tap, lambda _job: about):
        finish(world, start(world.admin, payload=about | {"ballast": LARGE}))
        finish(world, start(world.admin, items=[about, LARGE]))
    start(world.admin, items=[about]).ok
    for name, payload in (("small", about), ("large", about | {"ballast": LARGE})):
        world.admin.put(f"schedules/{name}", {"type": "provider", "cron": "0 0 1 1 *", "payload": payload}).ok


def tour(world, system, tap):
    for person in (*LEAVERS, BYSTANDER):
        setattr(world, person.id, person.client(system))
    keep_a_journal(system)
    for person in (ADMIN, EDITOR, READER, BYSTANDER):
        world.backend.patch(f"members/{person.id}", person.fields).ok
    use_every_route(world)
    join_and_be_provisioned(world, system)
    start_runs(world, system, tap)
    hold_locks(world)
    world.operator.at("waiting").delete("", keep_days=1).ok
    world.operator.at("unpurged").delete("").ok
    world.backend.at("waiting").delete("members/editor").ok
    world.admin.delete("members/reader").ok
    world.editor.post("leave").ok
    world.colleague.delete("members/admin").ok


@pytest.mark.slow
def test_nothing_of_them_is_left_and_nobody_else_loses_anything(world, system, tap):
    tour(world, system, tap)
    marks = [mark for person in LEAVERS for mark in person.marks]
    assert holding(system, *marks) == {
        *("AUDIT/AT", "AUDIT/ONCE", "AUDIT/~PART", "LOCK/LOCK", "ROLLOUT/ROLLOUT", "RUN/RUN", "RUN/ITEMS", "RUN/~PART"),
        *(f"TENANT/{kind}" for kind in ("U", "LINK", "INVITATION", "SCHEDULE", "JOURNAL", "~PART")),
    }
    staff = system.client("support")
    trails = [None, "acme", "purged", "waiting"]
    before = {name: staff.all("/v1/audit", tenant=name, limit=1000) for name in trails}
    kept = holding(system, *BYSTANDER.marks)
    for person in LEAVERS:
        assert erase(world.operator if person is OPERATOR else world.backend, person.id).ok["done"]
    assert holding(system, *marks) == set()
    assert holding(system, *BYSTANDER.marks) == kept
    for name, entries in before.items():
        now = {entry["id"]: entry for entry in staff.all("/v1/audit", tenant=name, limit=1000)}
        for entry in entries:
            is_theirs = Marked(entry["actor"]) in LEAVERS or any(mark in str(entry) for mark in marks)
            same = entry.keys() - ({"actor_name", "ip", "user_agent", "before", "after"} if is_theirs else set())
            assert {field: now[entry["id"]][field] for field in same} == {field: entry[field] for field in same}
    # What was rewritten can still be read and carried out.
    with provider(tap) as jobs:
        system.drain()
    assert jobs == [] and len(world.colleague.all("runs")) > 4 and len(world.colleague.all("schedules")) == 2
    assert {lock["holder"]["name"] for lock in world.colleague.all("locks")} == {"editor", BYSTANDER.name}


@pytest.mark.slow
@pytest.mark.parametrize("erased_in", ["source", "target"])
def test_nothing_of_them_is_left_in_a_copy(world, system, tap, monkeypatch, tmp_path, erased_in):
    """Whether they are erased before the dump, or after the load."""
    tour(world, system, tap)
    stacks = TwoStacks(system, monkeypatch, tmp_path / "dump")
    with closing(stacks.target):
        for stack in ("source", "target"):
            if stack == "target":
                stacks.dump().ok
                stacks.load(*EVERYTHING).ok
            for person in LEAVERS if stack == erased_in else ():
                erase(getattr(stacks, stack).operator, person.id).ok
        assert holding(stacks.target, *(mark for person in LEAVERS for mark in person.marks)) == set()
        assert holding(stacks.target, *BYSTANDER.marks) >= {"AUDIT/AT", "TENANT/U"}


def test_a_new_field_that_copies_a_name_is_noticed(world, system, monkeypatch):
    enqueue = lifecycle.enqueue

    def with_a_name(runtime, run, actor, *others):
        return enqueue(runtime, run.but(worker=actor.name), actor, *others)

    monkeypatch.setattr(lifecycle, "enqueue", with_a_name)
    world.backend.patch("members/editor", EDITOR.fields).ok
    register(world, "backup")
    start(world.editor, "backup", payload={"ballast": LARGE}).ok
    world.editor.post("leave").ok
    erase(world.backend, "editor").ok
    assert holding(system, *EDITOR.marks) == {"RUN/~PART"}
