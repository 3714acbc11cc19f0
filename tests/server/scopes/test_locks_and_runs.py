"""A lease and a run keep their scopes, and are judged against the tree as it is now."""

import pytest

from tests.support.projects import (
    BOARD,
    INVOICES,
    OPEN,
    SECRET,
    TEAM,
    add_scope,
    assign,
    placed,
)
from tests.support.running import finish, provider, register, start


@pytest.fixture
def guest(world):
    assign(world.admin, BOARD, "guest", "editor").ok
    register(world, "provider")
    return placed(world, "guest", BOARD)


def lose_the_assignment(world):
    world.admin.delete(f"scopes/{BOARD}/members/guest").ok


def remake_the_scope(world):
    world.admin.delete(f"scopes/{BOARD}").ok
    add_scope(world.admin, BOARD).ok
    assign(world.admin, BOARD, "guest", "editor").ok


@pytest.mark.parametrize("header", [{"Gatehouse-Scopes": OPEN}, {"Gatehouse-Owner": "true"}])
def test_only_a_backend_says_where_a_record_is(world, guest, header):
    admin, service = world.admin.sending(header), world.service.sending(header)
    replies = [
        admin.claim(),
        admin.lock("force-claim", client_id="tab"),
        admin.lock("verify", fence=1),
        start(admin),
        start(service),
    ]
    assert {reply.problem for reply in replies} == {(403, "backend_required")}
    assert service.lock("verify", fence=1).problem == (409, "lock_lost")


@pytest.mark.parametrize(
    "header", [{"Gatehouse-Scopes": ""}, {"Gatehouse-Scopes": f"{OPEN},"}, {"Gatehouse-Owner": "yes"}]
)
def test_a_malformed_header_is_not_taken_for_the_root(world, header):
    assert placed(world, "editor").sending(header).claim().status == 400


@pytest.mark.parametrize("lose", [lose_the_assignment, remake_the_scope])
def test_a_lease_is_lost_with_its_scope(world, guest, lose):
    assert world.guest.claim().status == 403
    fence = guest.claim().ok["fence"]
    assert world.guest.lock("heartbeat", fence=fence).status == world.service.lock("verify", fence=fence).status == 200
    lose(world)
    assert world.guest.lock("heartbeat", fence=fence).status == 403
    assert world.service.lock("verify", fence=fence)["cause"] == "revoked"


def test_a_claim_without_scopes_does_not_renew_a_lease_at_the_root(world):
    fence = placed(world, "editor", OPEN).claim().ok["fence"]
    add_scope(world.admin, OPEN, TEAM, private=True).ok
    assert world.editor.claim().status == world.editor.lock("heartbeat", fence=fence).status == 403


def test_verify_and_a_renewed_claim_prefer_the_scopes_that_are_sent(world, guest):
    fence = guest.claim().ok["fence"]
    assert placed(world, "guest", OPEN).lock("verify", fence=fence)["cause"] == "revoked"
    assign(world.admin, OPEN, "guest", "editor").ok
    assert placed(world, "guest", OPEN).claim().ok["fence"] == fence
    lose_the_assignment(world)
    assert world.guest.lock("heartbeat", fence=fence).status == 200


def test_an_owner_keeps_a_lease_on_their_own_record(world):
    world.admin.patch("members/guest", {"roles": ["author"]}).ok
    assert world.guest.claim()["cause"] == "not_owner"
    fence = placed(world, "guest", owner="true").claim().ok["fence"]
    assert world.guest.lock("heartbeat", fence=fence).status == 200
    assert placed(world, "guest", owner="false").lock("verify", fence=fence)["cause"] == "revoked"


def test_nobody_outside_a_scope_hears_who_works_in_it(world, guest):
    guest.claim().ok
    editor = world.editor
    for refusal in (editor.claim(), *(editor.lock(verb, fence=9) for verb in ("heartbeat", "release", "verify"))):
        assert (refusal.status, refusal["lock"]["holder"]) == (409, None)
    assert editor.all("locks") == [] and editor.get("locks", resource=INVOICES, record="42").status == 403
    assert len(world.guest.all("locks", resource=INVOICES)) == len(world.admin.all("locks")) == 1
    assert world.guest.get("locks", resource=INVOICES, record="never claimed")["state"] == "free"


def test_a_scopes_admin_overrides_its_locks_alone(world, guest):
    assign(world.admin, SECRET, "reader", "admin").ok
    world.editor.claim("at the root").ok
    guest.claim().ok
    assert {lock["record"]: lock["administered"] for lock in world.reader.all("locks")} == {
        "at the root": False,
        "42": True,
    }
    for client in (world.reader, placed(world, "reader", BOARD)):
        assert client.lock("force-claim", "at the root", client_id="tab").problem == (403, "admin_required")
    assert world.reader.lock("force-release", "at the root").status == world.guest.lock("force-release").status == 403
    assert world.admin.lock("force-claim", client_id="tab")["cause"] == "outside_scope"
    taken = world.reader.lock("force-claim", client_id="tab").ok
    assert (
        world.reader.lock("heartbeat", fence=taken["fence"]).status == 200
        and world.admin.lock("force-release")["released"]
    )


def test_a_job_is_given_its_scopes_and_so_is_each_item(world, guest, tap):
    assert start(world.guest).status == 403
    with provider(tap) as jobs:
        assert finish(world, start(guest, items=[1, 2]))["outcome"] == "succeeded"
    assert [job["scopes"] for job in jobs] == [[BOARD]] * 2


@pytest.mark.parametrize("lose", [lose_the_assignment, remake_the_scope])
def test_a_queued_run_and_its_retry_are_blocked_once_the_scope_is_lost(world, guest, lose):
    queued = start(guest)
    lose(world)
    assert finish(world, queued)["decision"]["reason"] == "missing_capability"
    assert world.guest.post(f"/v1/runs/{queued['id']}/retry").problem == (403, "missing_capability")


def test_a_job_stops_when_its_initiator_loses_the_project(world, guest):
    register(world, "export")
    run = f"/v1/runs/{start(guest, 'export').ok['id']}"
    assert world.service.post(f"{run}/start", {"worker": "w"}).ok["job"]["scopes"] == [BOARD]
    lose_the_assignment(world)
    assert world.service.post(f"{run}/progress", {"worker": "w", "done": 1}).ok["continue"] is False


def test_a_run_is_read_and_listed_on_its_scopes(world, guest):
    run = start(guest).ok["id"]
    assign(world.admin, SECRET, "reader", "reader").ok
    assert (world.editor.get(f"/v1/runs/{run}").status, world.editor.all("runs")) == (403, [])
    assert world.reader.get(f"/v1/runs/{run}").ok["id"] == world.reader.all("runs")[0]["id"] == run


def test_a_role_in_a_scope_does_not_back_up_the_tenant(world, guest):
    register(world, "backup")
    assert start(guest, "backup").problem == (403, "missing_capability")
    assert [one["id"] for one in world.guest.all("operation-types")] == ["provider"]


def test_a_key_and_an_unfinished_twin_are_of_one_scope(world):
    register(world, "provider", reuse_unfinished=True)
    in_team, in_project = (placed(world, "editor", scope) for scope in (TEAM, OPEN))
    assert start(in_team)["id"] == start(in_team)["id"] != start(in_project)["id"]
    replies = [start(client.sending({"Idempotency-Key": "k"}), payload={"n": 1}) for client in (in_team, in_project)]
    assert [reply.status for reply in replies] == [202, 409]
