import json
from collections import Counter

import pytest

from gatehouse.api.enums import Entity
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.audit.entries import Trail
from gatehouse.server.storage import keys
from tests.server.storage.test_snapshots import FIRST, SECOND, THIRD, opened
from tests.support.aws import operation
from tests.support.people import Marked, erase, holding
from tests.support.running import Killed, finish, kill, provider, read, register, start
from tests.support.sdk import Line

ANA = Marked("ana")
SCANS, WRITES = operation("Scan"), operation("PutItem", "DeleteItem", "TransactWriteItems")


@pytest.fixture
def ana(world, system):
    """An admin who came by invitation, and has changed something."""
    token = world.admin.post("invitations", {"roles": ["admin"], **ANA.fields}).ok["token"]
    client = ANA.client(system)
    client.post("/v1/invitations/accept", {"token": token}).ok
    client.put("roles/hers", {}).ok
    return client


def remove(world):
    world.admin.delete("members/ana").ok


def test_it_says_what_it_erased_and_is_audited_without_it(world, system, ana):
    remove(world)
    reply = erase(world.backend, "ana").ok
    counts = {"audit_entries": 5, "runs": 0, "schedules": 0, "locks": 0, "invitations": 0, "copies": 0}
    assert (reply["done"], reply["erased"], holding(system, *ANA.marks)) == (True, counts, set())
    assert {one["place"] for one in reply["out_of_reach"]} >= {"backups", "dumps", "logs", "events", "free_text"}
    done, begun = world.audit(tenant=None, entity_id="ana")
    assert (begun["action"], done["action"]) == ("tenant.person_erasure_started", "tenant.person_erased")
    assert (done["actor"], done["after"]) == ("backend", counts)
    assert [entry["action"] for entry in world.audit(entity_id="ana")] == ["member.deleted", "member.created"]
    assert len(world.audit(actor="ana")) == 3 and keys.erasure("ana") not in system.items()


@pytest.mark.parametrize("listed", [True, False])
def test_a_member_is_refused_even_if_the_index_lacks_them(world, system, clock, tap, ana, listed):
    key = keys.members("acme").key("ana")
    if not listed:
        system.load([{name: value for name, value in system.items()[key].items() if not name.startswith("i1")}])
    for change in (lambda: None, lambda: world.operator.delete("", keep_days=1).ok):
        change()
        before = system.items()
        with tap.recording() as calls:
            refusal = erase(world.backend, "ana")
        assert (refusal.problem, refusal["tenant"], system.items()) == ((409, "still_a_member"), "acme", before)
        assert any(map(SCANS, calls)) != listed
    clock.advance(days=1)
    assert erase(world.backend, "ana").ok["done"] and holding(system, *ANA.marks) == set()
    # Not even by a slower clock.
    clock.advance(-1)
    assert world.operator.post("undelete").status == 404


def test_someone_who_is_added_again_meanwhile_stops_it_and_keeps_their_membership(world, system, tap, ana):
    remove(world)

    def add_again(_call):
        world.admin.put("members/ana", {"roles": ["reader"], "name": "Another Ana"}).ok
        world.admin.put("members/ana/link", {"user_name": "another"}).ok

    with tap.before(add_again, WRITES, times=1):
        assert erase(world.backend, "ana").problem == (409, "still_a_member")
    assert world.admin.get("members/ana").ok["name"] == "Another Ana" and holding(system, "ana") >= {"TENANT/LINK"}
    remove(world)
    assert erase(world.backend, "ana").ok["done"] and holding(system, "Another Ana", *ANA.marks) == set()


def test_only_an_operator_erases_someone_who_works_for_the_platform(world):
    assert {erase(world.backend, user).status for user in ("operator", "support", "backend", "service")} == {403}
    assert erase(world.operator, "operator").ok["erased"]["audit_entries"]
    assert {entry["ip"] for entry in world.audit(tenant=None)} == {None}


def test_their_losses_still_count(world, system, ana):
    for name in ("backup", "restore"):
        register(world, name)
    backup = finish(world, start(world.admin, "backup"))["result"]
    older, queued = (
        world.admin.post("invitations", {"roles": ["admin"]}).ok,
        start(world.admin, "restore", payload=backup),
    )
    remove(world)
    erase(world.backend, "ana").ok
    assert finish(world, queued)["result"]["left_out"] == ["ana"]
    assert ana.post("/v1/invitations/accept", {"token": older["token"]}).status == 410


def test_a_request_that_is_sent_again_still_acts_once(world, system, ana):
    def save():
        return world.admin.put("members/ana", {"roles": ["reader"]}, headers={"Idempotency-Key": "once"}).ok

    assert save()["name"] == ANA.name
    remove(world)
    erase(world.backend, "ana").ok
    assert (save()["name"], world.admin.get("members/ana").status) == (None, 404)


def test_one_tenants_word_does_not_change_another_tenants_work(world, system):
    world.add_tenant("other")
    register(world, "backup", system_allowed=True)
    schedule = {"type": "backup", "cron": "0 0 * * *", "payload": {"to": "boss@example.test"}}
    world.admin.put("schedules/mail", schedule).ok
    world.admin.at("other").put("members/ana", {"roles": [], "email": "Boss@example.test"}).ok
    world.admin.at("other").delete("members/ana").ok
    erase(world.backend, "ana").ok
    assert world.admin.get("schedules/mail").ok["payload"] == schedule["payload"]
    assert erase(world.backend, "ana", emails=["BOSS@example.test"]).ok["erased"]["schedules"] == 1
    assert world.admin.get("schedules/mail").ok["payload"] == {"to": "[erased]"}


def test_someone_who_was_only_invited_is_erased_by_their_address(world, system):
    token = world.admin.post("invitations", {"roles": [], **ANA.fields}).ok["token"]
    assert erase(world.backend, "ana", emails=[ANA.email]).ok["erased"]["invitations"] == 1
    assert holding(system, *ANA.marks) == set() and world.audit()[0]["action"] == "tenant.invitation_withdrawn"
    assert world.outsider.post("/v1/invitations/accept", {"token": token}).status == 410


@pytest.mark.parametrize("user", ["acme", "basic", "sales", "system", "spare", "ana@example.test"])
def test_an_id_that_names_something_else_too_erases_only_the_person(world, system, user):
    register(world, "sync")
    world.admin.put("groups/spare", {"label": "Acme"}).ok
    world.admin.put("groups/spare/link", {"display_name": "Acme"}).ok
    world.operator.patch("", {"name": "Acme"}).ok
    others = world.audit(), world.audit(tenant=None)
    world.admin.put("members/-", {"roles": [], "name": ANA.name, "email": "ana@example.test"}, user=user).ok
    world.admin.delete("members/-", user=user).ok
    erase(world.operator, user).ok
    assert (world.audit()[2:], world.audit(tenant=None)[2:]) == others and world.audit()[0]["before"]["id"] == user
    assert holding(system, ANA.name) == set()


def test_a_worker_that_holds_a_run_does_not_write_them_back(world, system, tap, ana):
    register(world, "provider")
    remove(world)
    with provider(tap, lambda _job: erase(world.backend, "ana").ok["erased"]["runs"]):
        run = finish(world, start(world.admin, payload={"to": ANA.email}))
    assert (run["outcome"], run["result"], holding(system, *ANA.marks)) == ("succeeded", 1, set())


def test_a_queued_sync_still_runs(world, system, ana):
    register(world, "sync")
    members = [{"id": "admin", "roles": ["admin"], "email": ANA.email}, {"id": "ana", "roles": [], **ANA.fields}]
    run = start(world.admin, "sync", payload={"members": members}).ok
    remove(world)
    erase(world.backend, "ana").ok
    system.drain()
    assert read(world, run)["result"]["left_out"] == ["ana"] and holding(system, ANA.name) == set()
    # The address is that member's too.
    assert world.admin.get("members/admin").ok["email"] == ANA.email


def test_a_name_that_is_copied_behind_the_scan_is_found(world, system, clock, tap, ana):
    ana.claim().ok
    remove(world)
    clock.advance(3000)
    with tap.before(lambda _call: system.invoke("lock_expiry"), operation("PutItem"), times=1):
        erase(world.backend, "ana").ok
    assert world.audit()[0]["action"] == "lock.expired" and holding(system, *ANA.marks) == set()


def test_two_erasures_that_meet_in_one_entry_do_not_undo_each_other(world, system, tap, ana):
    ana.delete("members/reader").ok
    remove(world)

    def is_shared(call):
        return call.operation == "PutItem" and call.mentions("The reader")

    with tap.before(lambda _call: erase(world.operator, "reader").ok, is_shared, times=1) as met:
        erase(world.backend, "ana").ok
    assert met and holding(system, "The reader", *ANA.marks) == set()


def test_an_entry_that_expires_meanwhile_is_not_written_anew(world, system, tap, ana):
    """The stream's filter passes only new items, so only that could send an entry again."""
    remove(world)
    expired = []

    def expire(call):
        expired.append({name: call.params["Item"][name] for name in ("pk", "sk")})
        system.aws.dynamodb.delete_item(TableName=system.settings.table, Key=expired[0])

    before = system.items()
    with tap.before(expire, operation("PutItem"), times=1):
        erase(world.backend, "ana").ok
    after = system.items()
    assert before.keys() - after.keys() == {(expired[0]["pk"]["S"], expired[0]["sk"]["S"])}
    assert {json.loads(after[key]["doc"]["S"])["entity_id"] for key in after.keys() - before.keys()} == {"ana"}


def test_a_long_one_takes_several_requests_and_goes_on_after_a_crash(world, system, clock, tap, ana):
    world.add_tenant("other")
    world.admin.at("other").post("invitations", {"roles": [], **ANA.fields}).ok
    remove(world)
    replies = []
    # Her own entries, from which her address is learned, are erased before the other tenant's is reached.
    with tap.before(kill, lambda call: WRITES(call) and call.mentions("AUDIT#other")), pytest.raises(Killed):
        erase(world.backend, "ana")
    assert holding(system, *ANA.marks) == {"AUDIT/AT", "TENANT/INVITATION"}
    with tap.before(lambda _call: clock.advance(10), WRITES):
        line = Line(system)
        line.intercept = lambda request, forward: replies.append(forward(request)) or replies[-1]
        erasure = line.blocking().erase_person("ana")
    assert [reply.status_code for reply in replies] == [202] * 3 + [200]
    assert erasure.done and holding(system, *ANA.marks) == set()


def test_it_reads_the_table_three_times_and_writes_each_item_once(world, system, tap, ana):
    remove(world)
    size = len(system.items())
    for scans, puts in ((3, 5), (1, 0)):
        with tap.recording() as calls:
            reply = erase(world.backend, "ana").ok
        counts = Counter(call.operation for call in calls)
        assert counts == +Counter(Scan=scans, PutItem=puts, TransactWriteItems=scans, GetItem=1, Query=1)
        assert scans * size <= reply["items_read"] <= scans * (size + 2)


@pytest.mark.parametrize(
    ("stored", "user", "marks"),
    [
        (FIRST, "editor", ["The editor"]),
        (SECOND, "editor", ["The editor"]),
        (THIRD, "leaver", ["Lena Leaver", "lena@example.test"]),
    ],
    ids=[1, 2, 3],
)
def test_it_erases_what_each_release_wrote_and_leaves_its_format(system, stored, user, marks):
    world = opened(system, stored)
    assert holding(system, *marks) >= {"AUDIT/AT", "TENANT/U"}
    for found in world.operator.all("/v1/people", q=user):
        world.operator.at(found["tenant"]).delete(f"members/{user}").ok
    before = system.items()
    assert erase(world.operator, user).ok["done"] and holding(system, *marks) == set()
    assert all(item["format"] == before[key]["format"] for key, item in system.items().items() if key in before)


def test_text_that_is_nobodys_id_is_not_stored_and_leads_an_operator_to_the_id(world, system, clock, tap, ana):
    remove(world)
    before = system.items()
    with tap.before(lambda _call: clock.advance(10), SCANS):
        assert erase(world.operator, ANA.email.upper()).status == 202
    assert ANA.email.upper() not in str(system.items())
    reply = erase(world.operator, ANA.email.upper()).ok
    assert (reply["id_found"], reply["address_holders"]) == (False, [{"user": "ana", "tenant": "acme"}])
    assert system.items() == before
    keyed = world.backend.post("/v1/people/erase", {"user": ANA.email}, headers={"Idempotency-Key": "once"}).ok
    assert (keyed["address_holders"], system.items()) == ([], before)


def test_an_address_that_stands_for_the_id_of_someone_invited_is_not_stored(world, system):
    world.admin.post("invitations", {"roles": [], **ANA.fields}).ok
    assert erase(world.operator, ANA.email, emails=[ANA.email]).ok["erased"]["invitations"] == 1
    assert world.audit(tenant=None)[0]["entity_id"] == "[erased]" and holding(system, *ANA.marks) == set()


def test_an_address_that_an_earlier_release_recorded_as_an_id_is_erased(world, system, clock, ana):
    runtime = system.runtime("erasure")
    trail = Trail(runtime, None, SYSTEM, clock.now())
    runtime.table.commit([trail.entry(Entity.TENANT, ANA.email, "person_erased", None, {"runs": 0})])
    remove(world)
    assert not erase(world.operator, ANA.email).ok["id_found"]
    assert erase(world.operator, "ana").ok["id_found"] and holding(system, *ANA.marks) == set()


def test_a_former_member_is_known_after_the_trail_has_expired(world, system, ana):
    remove(world)
    for pk, sk in [key for key in system.items() if key[0].startswith("AUDIT#")]:
        system.aws.dynamodb.delete_item(TableName=system.settings.table, Key={"pk": {"S": pk}, "sk": {"S": sk}})
    assert erase(world.backend, "ana").ok["id_found"]
