import json

import pytest

from tests.support.aws import operation, reply_lost, throttled

COMMITS = operation("TransactWriteItems")


def force_claim(client, client_id="admin-tab", **fields):
    return client.lock("force-claim", client_id=client_id, **fields)


def test_a_member_who_is_not_an_admin_cannot_override(world):
    held = world.editor.claim().ok
    assert world.colleague.lock("force-release").problem == (403, "admin_required")
    assert force_claim(world.colleague).problem == (403, "admin_required")
    assert world.editor.lock("verify", fence=1).ok == held


def test_force_release_frees_the_lock_and_the_holder_hears_why_even_after_a_new_claim(world):
    world.editor.claim().ok
    freed = world.admin.lock("force-release").ok
    assert (freed["released"], freed["state"], freed["holder"]) == (True, "free", None)
    assert world.editor.lock("heartbeat", fence=1)["cause"] == "force_released"
    assert world.colleague.claim().ok["fence"] == 2
    assert world.editor.lock("heartbeat", fence=1)["cause"] == "force_released"


@pytest.mark.parametrize("override", ["force-release", "force-claim"])
def test_the_former_holder_and_their_backend_hear_who_and_why_and_a_colleague_does_not(world, override):
    world.operator.patch("members/admin", {"name": "Ana Núñez"}).ok
    world.editor.claim().ok
    tab = {"client_id": "admin-tab"} if override == "force-claim" else {}
    world.admin.lock(override, reason='Cierre de "año"', **tab).ok
    world.colleague.claim()

    told = [world.editor.lock(verb, fence=1) for verb in ("heartbeat", "verify", "release")]
    told += [world.service.lock("verify", fence=1), world.service.lock("verify", fence=1, user="editor")]
    untold = [world.colleague.lock("heartbeat", fence=1), world.service.lock("verify", fence=1, user="colleague")]

    assert [reply["overrider"] for reply in told] == [
        {"id": "admin", "name": "Ana Núñez", "reason": 'Cierre de "año"'}
    ] * 5
    assert not any("overrider" in reply.text for reply in untold)


def test_an_override_that_ends_nothing_leaves_the_first_ones_reason(world):
    world.editor.claim().ok
    world.operator.lock("force-release").ok
    force_claim(world.admin, reason="it was free").ok
    assert world.editor.lock("heartbeat", fence=1)["overrider"] == {"id": "operator", "name": None, "reason": None}


def test_older_reasons_make_way_for_a_long_one_and_their_causes_stay(world, system):
    def end_a_lease(reason):
        world.editor.claim().ok
        world.admin.lock("force-release", reason=reason).ok

    end_a_lease("first")
    end_a_lease("second")
    assert world.editor.lock("heartbeat", fence=1)["overrider"]["reason"] == "first"
    end_a_lease("ñ" * 500)

    oldest, newest = (world.editor.lock("heartbeat", fence=fence) for fence in (1, 3))
    assert (oldest["cause"], "overrider" in oldest.text) == ("force_released", False)
    assert newest["overrider"]["reason"] == "ñ" * 500
    # As the first release reads it.
    overridden = system.items()["LOCK#acme#sales.invoices#42", "LOCK"]["overridden"]["S"]
    assert json.loads(overridden) == dict.fromkeys("123", "force_released")


def test_a_heartbeat_that_tells_of_an_override_makes_no_more_calls_than_any_other(world, tap):
    world.editor.claim().ok
    world.editor.lock("heartbeat", fence=1).ok
    with tap.recording() as kept:
        world.editor.lock("heartbeat", fence=1).ok
    world.admin.lock("force-release", reason="month end").ok
    world.editor.get("me").ok
    with tap.recording() as lost:
        assert world.editor.lock("heartbeat", fence=1)["overrider"]["reason"] == "month end"
    assert [call.operation for call in lost] == [call.operation for call in kept]


def test_force_release_with_no_active_lock_says_so_and_is_audited(world):
    reply = world.admin.lock("force-release", reason="just in case").ok
    assert (reply["released"], reply["message"]) == (False, "no lock to release")
    [entry] = world.audit(entity="lock")
    assert (entry["before"]["holder"], entry["after"]["reason"]) == (None, "just in case")


def test_force_claim_takes_the_lock_and_audits_both_holders(world, clock, logs):
    held = world.editor.claim().ok
    clock.advance(5)
    taken = force_claim(world.admin, reason="month end").ok
    assert (taken["fence"], taken["holder"]["id"]) == (2, "admin")
    assert world.editor.lock("heartbeat", fence=1)["cause"] == "force_claimed"
    assert world.admin.lock("heartbeat", fence=2).status == 200
    [entry] = world.audit(action="lock.force_claimed")
    assert (entry["actor"], entry["entity_id"], entry["after"]["reason"]) == ("admin", "sales.invoices/42", "month end")
    for audited, lock in ((entry["before"], held), (entry["after"], taken)):
        assert all(audited[name] == lock[name] for name in ("holder", "locked_at", "expires_at", "fence"))
    [line] = [line for line in logs() if line["message"] == "lock override"]
    assert (line["before"], line["after"]) == (entry["before"], entry["after"])


def test_force_claim_by_the_holder_renews(world, clock):
    first = force_claim(world.admin).ok
    clock.advance(30)
    again = force_claim(world.admin).ok
    assert (again["fence"], again["locked_at"], again["expires_at"]) == (1, first["locked_at"], clock.in_(180))


def test_force_claim_needs_edit_and_force_release_does_not(world):
    world.editor.claim().ok
    world.override("admin", {"sales.invoices": []})
    assert force_claim(world.admin).problem == (403, "role_lacks_permission")
    assert world.admin.lock("force-release").ok["released"] is True


def test_an_operator_may_release_but_holds_no_lock(world):
    world.editor.claim().ok
    assert force_claim(world.operator).status == 403
    assert world.operator.lock("force-release").ok["released"] is True


@pytest.mark.parametrize("override", [lambda admin: admin.lock("force-release"), force_claim])
def test_an_override_stands_when_auditing_fails(world, tap, logs, override):
    world.editor.claim().ok
    with tap.before(throttled, lambda call: call.mentions("AUDIT#")):
        assert override(world.admin).status == 200
    assert world.editor.lock("heartbeat", fence=1).problem == (409, "lock_lost")
    assert world.audit(entity="lock") == []
    assert [line["level"] for line in logs() if "not audited" in line["message"]] == ["WARNING"]


@pytest.mark.ministack
def test_a_force_release_whose_reply_is_lost_does_not_release_the_next_lease(world, tap):
    def claim_then_lose_the_reply(*_):
        world.colleague.claim().ok
        reply_lost()

    world.editor.claim().ok
    with tap.after(claim_then_lose_the_reply, COMMITS, times=1):
        assert world.admin.lock("force-release").ok["released"] is True
    assert world.colleague.lock("verify", fence=2).status == 200


def test_a_retired_record_loses_its_lease_and_refuses_everything_until_restored(world):
    world.editor.claim().ok
    assert world.editor.lock("retire").problem == (403, "admin_required")
    assert world.service.lock("retire").ok["state"] == "retired"
    assert world.service.lock("retire").ok["state"] == "retired"
    replies = [
        world.editor.claim(),
        *(world.editor.lock(verb, fence=1) for verb in ("heartbeat", "release", "verify")),
        world.admin.lock("force-release"),
        force_claim(world.admin),
    ]
    assert {reply.problem for reply in replies} == {(410, "record_retired")}
    assert world.admin.all("locks") == []
    assert world.admin.lock("restore").ok["state"] == "free"
    assert world.editor.lock("heartbeat", fence=1).problem == (409, "lock_lost")
    assert world.colleague.claim().ok["fence"] == 2
    assert [entry["action"] for entry in world.audit(entity="lock")] == ["lock.restored", "lock.retired"]


def test_a_record_that_was_never_locked_can_be_retired(world):
    world.service.lock("retire").ok
    assert world.editor.claim().status == 410
    world.service.lock("restore").ok
    assert world.editor.claim().ok["fence"] == 1


def test_the_sweep_audits_an_expired_lease_once_and_keeps_the_fence(world, system, clock):
    world.editor.claim().ok
    clock.advance(179)
    assert system.invoke("lock_expiry") == {"lease": 0}
    clock.advance(1)
    assert [system.invoke("lock_expiry") for _ in range(2)] == [{"lease": 1}, {"lease": 0}]
    [entry] = world.audit(entity="lock")
    assert (entry["action"], entry["before"]["holder"]["id"]) == ("lock.expired", "editor")
    assert world.editor.lock("heartbeat", fence=1)["cause"] == "expired"
    assert world.colleague.claim().ok["fence"] == 2


def test_the_sweep_re_arms_a_lease_that_has_long_to_go(world, system, clock, tap):
    system.configure(lease_seconds=86_400)
    world.editor.claim().ok
    clock.advance(86_400 - 160)
    assert system.items()["LOCK#acme#sales.invoices#42", "LOCK"]["i2sk"]["S"] < f"{clock.now():015d}"
    assert system.invoke("lock_expiry") == {"lease": 0}
    with tap.recording() as calls:
        system.invoke("lock_expiry")
    assert {call.operation for call in calls} == {"Query"}
    assert world.editor.lock("verify", fence=1).status == 200
    clock.advance(160)
    assert system.invoke("lock_expiry") == {"lease": 1}


def test_a_lease_taken_just_after_the_sweep_picked_the_lock_survives(world, system, clock, tap):
    world.editor.claim().ok
    clock.advance(180)
    with tap.before(lambda _: world.editor.claim(), COMMITS, times=1) as raced:
        assert system.invoke("lock_expiry") == {"lease": 0}
    assert raced
    assert world.editor.lock("heartbeat", fence=2).status == 200


def test_one_broken_item_does_not_hold_up_the_sweep(world, system, clock, logs):
    for record in "abcdefghijkl":
        world.editor.claim(record).ok
    broken = system.items()["LOCK#acme#sales.invoices#a", "LOCK"] | {"ended": {"S": "nonsense"}}
    system.aws.dynamodb.put_item(TableName=system.settings.table, Item=broken)
    clock.advance(180)
    assert system.invoke("lock_expiry") == {"lease": 11}
    assert [line["partition"] for line in logs() if line["level"] == "ERROR"] == ["LOCK#acme#sales.invoices#a"]
