"""A tenant that is deleted with a waiting period."""

import json

import pytest

from gatehouse.api.errors import Missing
from gatehouse.api.questions import AskedCheck
from gatehouse.server.in_process.decider import Decider
from tests.support.aws import operation
from tests.support.directory import Directory
from tests.support.projects import OPEN, assign, may, with_projects
from tests.support.running import finish, provider, read, register, start
from tests.support.stripe_events import DAY, PLANS, event
from tests.support.world import BASIC, draft


def delete(world, days=30, **options):
    return world.operator.delete("", keep_days=days, **options)


def undelete(world, **options):
    return world.operator.post("undelete", **options)


def listed(world, **filters):
    return [tenant["id"] for tenant in world.operator.all("/v1/tenants", **filters)]


def own_items(system):
    return {sk: item for (pk, sk), item in system.items().items() if pk == "TENANT#acme"}


def test_it_is_gone_at_once_and_comes_back_whole(world, system, clock):
    key = world.editor.post("keys", {"kind": "personal", "name": "Script"}).ok
    token = {"token": world.admin.post("invitations", {"roles": ["reader"]}).ok["token"]}
    system.configure(grace_read_only=True)
    decider, before = Decider(system.runtime("decider")), own_items(system)

    def found():
        try:
            in_process = decider.decide("acme", [AskedCheck("editor", "view", "sales")])[0].allowed
        except Missing:
            in_process = False
        return [
            in_process,
            world.service.evaluate("editor", "sales", "view").status == 200,
            bool(world.editor.all("/v1/me")),
            bool(world.support.all("/v1/people", q="editor")),
            world.service.post("/v1/keys/verify", {"secret": key["secret"]}).status == 200,
            world.outsider.post("/v1/invitations/preview", token).status == 200,
            bool(listed(world)),
            bool(world.operator.get("/v1/plans/basic").ok["total_tenants"]),
        ]

    assert all(found())
    assert delete(world).status == 204
    assert not any(found())
    clock.advance(days=2)
    system.invoke("grace_transitions")
    [waiting] = world.operator.all("/v1/tenants", deleted="true")
    assert (waiting["deleted_at"], waiting["kept_until"]) == (clock.in_(days=-2), clock.in_(days=28))
    assert world.support.get("/v1/tenants", deleted="true").status == 403
    assert world.operator.post("/v1/tenants", {"id": "acme", "name": "A", "plan": "pro", "admin": None}).status == 409
    assert undelete(world).ok["kept_until"] is None
    assert all(found()) and listed(world, deleted="true") == []
    assert {sk for sk, item in before.items() if own_items(system)[sk] != item} == {"HEAD"}


def test_after_its_date_it_cannot_be_undeleted_and_the_sweep_purges_it(world, system, clock):
    delete(world, 1).ok
    clock.advance(-0.001, days=1)
    assert system.invoke("grace_transitions") == {"tenant": 0} and listed(world, deleted="true") == ["acme"]
    clock.advance(0.001)
    assert (undelete(world)["deleted"], world.operator.get("").status, delete(world).status) == (True, 404, 404)
    assert listed(world, deleted="true") == []
    assert [system.invoke("grace_transitions") for _ in range(2)] == [{"tenant": 1}, {"tenant": 0}]
    assert {sk: item["format"]["N"] for sk, item in own_items(system).items()} == {"HEAD": "1"}
    trail = [(entry["action"], entry["actor"]) for entry in world.audit()[:2]]
    assert trail == [("tenant.deleted", "system"), ("tenant.deletion_scheduled", "operator")]


@pytest.mark.parametrize("first", ["undelete", "sweep"])
def test_an_undelete_and_the_purge_that_race_leave_all_or_nothing(world, system, clock, tap, first):
    delete(world, 1).ok
    before, commit = own_items(system).keys(), operation("TransactWriteItems")

    def by_a_slower_clock(_call=None):
        clock.advance(-1)
        replies.append(undelete(world).status)
        clock.advance(1)

    clock.advance(days=1)
    replies = []
    moment = commit if first == "undelete" else lambda call: commit(call) and call.mentions('"Delete"')
    with tap.before(by_a_slower_clock, moment, times=1):
        system.invoke("grace_transitions")
    assert (replies, own_items(system).keys()) == (([200], before) if first == "undelete" else ([404], {"HEAD"}))


def test_the_days_count_from_the_deletion_and_leaving_them_out_ends_the_waiting(world, system, clock):
    delete(world).ok
    clock.advance(days=10)
    before = system.items()
    assert delete(world).status == 204 and delete(world, 10)["field"] == "keep_days" and system.items() == before
    delete(world, 60).ok
    assert world.operator.get("").ok["kept_until"] == clock.in_(days=50)
    world.operator.delete("").ok
    assert undelete(world).status == 404


@pytest.mark.parametrize("query", [{"keep_days": days} for days in ("", 0, -1, 366, "1.5", "x")] + [{"keepdays": 3}])
def test_a_mistake_in_the_days_deletes_nothing(world, query):
    assert world.operator.delete("", **query).problem == (400, "invalid_request")
    assert world.allows("editor", "sales", "view")


def test_a_request_that_is_sent_again_or_is_stale_does_not_undo_the_next(world):
    one, two = ({"headers": {"Idempotency-Key": key}} for key in "12")
    live = {"If-Match": world.operator.get("").ok["etag"]}
    delete(world, **one).ok
    waiting = {"If-Match": world.operator.get("").ok["etag"]}
    undelete(world, **two).ok
    assert (delete(world, **one).status, delete(world, headers=live).status, listed(world)) == (204, 412, ["acme"])
    delete(world).ok
    assert (undelete(world, **two).status, undelete(world, headers=waiting).status, listed(world)) == (200, 412, [])


def test_no_lease_comes_back_and_the_fence_goes_on(world):
    fence = world.editor.claim().ok["fence"]
    world.editor.claim("own").ok
    for _ in range(2):
        delete(world).ok
        undelete(world).ok
        assert {world.editor.lock(verb, fence=fence)["cause"] for verb in ("heartbeat", "verify")} == {"expired"}
        assert world.admin.all("locks") == [] and world.admin.lock("force-release").ok["released"] is False
        assert world.editor.claim().ok["fence"] == (fence := fence + 1)
        assert world.editor.lock("heartbeat", fence=fence).status == 200 and world.colleague.claim().status == 409
    assert world.colleague.claim("own").ok["fence"] == 2


def test_no_unfinished_run_comes_back_until_someone_asks_for_it(world, system, tap):
    register(world, "provider", reuse_unfinished=True)
    register(world, "export")
    under_way, bulk = start(world.editor, "export").ok, start(world.editor, items=[1, 2]).ok
    world.service.post(f"/v1/runs/{under_way['id']}/start", {"worker": "w"}).ok
    system.deliver(*system.messages())
    queued = start(world.editor).ok
    delete(world).ok
    undelete(world).ok
    again = start(world.editor).ok
    assert world.service.post(f"/v1/runs/{under_way['id']}/progress", {"worker": "w"}).ok["continue"] is False
    with provider(tap) as jobs:
        system.drain()
        assert [job["run_id"] for job in jobs] == [again["id"]]
        assert {read(world, run)["decision"]["reason"] for run in (under_way, bulk, queued)} == {"tenant_missing"}
        assert finish(world, world.editor.post(f"/v1/runs/{queued['id']}/retry"))["outcome"] == "succeeded"


@pytest.mark.parametrize("swept", [True, False])
def test_a_schedule_does_not_make_up_for_the_waiting(world, system, clock, swept):
    register(world, "backup", system_allowed=True)
    world.admin.put("schedules/hourly", {"type": "backup", "cron": "0 * * * *"}).ok
    delete(world).ok
    clock.advance(days=2)
    if swept:
        assert system.invoke("run_sweep")["schedule"] == 0
        assert world.operator.get("schedules/hourly").ok["next_run_at"] > clock.in_()
    undelete(world).ok
    assert system.invoke("run_sweep")["schedule"] == 0
    clock.advance(3600)
    assert system.invoke("run_sweep")["schedule"] == 1


def test_a_rollout_passes_it_by(world, system):
    delete(world).ok
    version = world.publish("basic", draft(BASIC))
    assert world.apply(version).ok["results"][0]["reason"] == "no_such_tenant"
    world.apply(version, tenants="all").ok
    system.drain()
    assert undelete(world).ok["version"] == 1


def test_what_the_host_takes_away_meanwhile_stays_away(world, system):
    assign(with_projects(world).admin, OPEN, "guest", "editor").ok
    key = world.editor.post("keys", {"kind": "personal", "name": "Script"}).ok
    token = {"token": world.backend.post("invitations", {"roles": ["reader"]}).ok["token"]}
    delete(world).ok
    backend = world.backend
    backend.delete(f"keys/{key['id']}").ok
    backend.delete(f"scopes/{OPEN}").ok
    backend.patch("members/colleague", {"active": False}).ok
    assert backend.delete("members/reader", headers={"Gatehouse-User": "admin; relayed"}).status == 404
    backend.acting_for("admin").delete("members/reader").ok
    backend.acting_for("admin").post("leave").ok
    assert backend.patch("members/colleague", {"active": True})["deleted"] is True
    assert backend.acting_for("editor").delete("members/guest").status == 404
    assert system.invoke("grace_transitions") == {"tenant": 1}
    undelete(world).ok
    found = [may(world, user, "view") for user in ("editor", "colleague", "reader", "admin")]
    assert found == [True, "member_inactive", "not_a_member", "not_a_member"]
    assert may(world, "guest", "view", OPEN) == "unknown_scope"
    assert world.service.post("/v1/keys/verify", {"secret": key["secret"]}).status == 410
    assert world.reader.post("/v1/invitations/accept", token).status == 410
    assert world.operator.put("members/new", {"roles": ["admin"]}).status == 200


def test_the_directory_can_only_remove_people_meanwhile(world, system):
    directory = Directory.of(world.admin, system)
    ana, bo, cy, dee = (directory.add_user(name).ok["id"] for name in ("ana", "bo", "cy", "dee"))
    group = directory.add_group("Sales", cy).ok["id"]
    directory.set_active(dee, False).ok
    delete(world).ok
    refused = [
        *(directory.get(path) for path in ("Users", "Groups", "ServiceProviderConfig")),
        *(directory.add_user("eve"), directory.set_active(dee, True), directory.move(group, "add", bo)),
        directory.change(f"Users/{cy}", {"op": "replace", "path": "displayName", "value": "Cy"}),
    ]
    assert {reply.status for reply in refused} == {401}
    # As Okta does it.
    directory.put(f"Users/{ana}", directory.get(f"Users/{ana}").ok | {"active": False}).ok
    directory.delete(f"Users/{bo}").ok
    directory.move(group, "remove", cy).ok
    undelete(world).ok
    members = {member["id"]: member for member in world.admin.all("members")}
    assert not (members["ana"]["active"] or members["dee"]["active"] or members["cy"]["groups"] or "bo" in members)


@pytest.mark.parametrize(("status", "becomes"), [("canceled", "SUSPENDED"), ("active", "ACTIVE")])
def test_billing_goes_on_meanwhile(world, system, clock, status, becomes):
    def send(*arguments, **terms):
        sent = {"event": json.loads(str(event(*arguments, **terms))), "plans": PLANS}
        return world.backend.post("subscription/stripe", sent).ok

    send(0, "active", end=(DAY if status == "active" else 60 * DAY))
    delete(world).ok
    clock.advance(days=20)
    assert send(DAY, status, end=60 * DAY)["deleted"] is True
    assert world.service.evaluate("editor", "sales", "view").status == 404
    assert undelete(world).ok["status"] == becomes


def test_it_does_not_come_back_on_a_plan_that_was_deleted(world):
    delete(world).ok
    world.operator.delete("/v1/plans/basic").ok
    assert undelete(world).problem == (409, "plan_deleted")
    world.operator.patch("", {"plan": "pro"}).ok
    undelete(world).ok
    assert world.allows("editor", "reports", "view") and world.operator.get("/v1/plans/pro")["total_tenants"] == 1


def test_the_trail_says_what_everyone_lost_and_gained(world):
    delete(world).ok
    undelete(world).ok
    back, gained, gone, lost = world.audit()[:4]
    assert (gone["action"], back["action"]) == ("tenant.deletion_scheduled", "tenant.undeleted")
    assert gained["gained"] == lost["lost"] and lost["lost"].keys() == set(BASIC) and lost["after"]["deleted"]
