import pytest

from tests.support.aws import operation, reply_lost
from tests.support.world import at_once


def advance(world):
    return world.operator.post("locks/advance-fences").ok["floor"]


def used(world, record):
    return world.editor.lock("release", record, fence=world.editor.claim(record).ok["fence"]).ok["fence"]


def test_every_way_to_a_new_lease_passes_the_floor(world, clock):
    used(world, "released")
    world.editor.claim("expired").ok
    for verb in ("retire", "restore"):
        world.service.lock(verb, "restored").ok
    clock.advance(600)
    for record in ("other tab", "forced"):
        world.editor.claim(record).ok
    floor = advance(world)
    leases = [world.editor.claim(record).ok for record in ("new", "released", "expired", "restored")]
    leases.append(world.editor.claim("other tab", "second", take_over=True).ok)
    leases.append(world.admin.lock("force-claim", "forced", client_id="tab").ok)
    assert {lease["fence"] for lease in leases} == {floor + 1}
    for lease in leases:
        world.service.lock("verify", lease["record"], fence=floor + 1).ok
    assert [used(world, "new"), used(world, "new")] == [floor + 1, floor + 2]
    assert advance(world) > floor + 2
    assert world.audit(action="tenant.fences_advanced")[-1]["after"] == {"floor": floor}


def test_an_active_lease_and_a_retired_record_stay_as_they_are(world):
    world.editor.claim().ok
    world.service.lock("retire", "gone").ok
    advance(world)
    assert world.colleague.claim(take_over=True).problem == (409, "lock_held")
    assert world.editor.claim(client_id="second").problem == (409, "lock_held")
    assert world.editor.claim().ok["fence"] == world.editor.lock("heartbeat", fence=1).ok["fence"] == 1
    assert world.editor.claim("gone").problem == (410, "record_retired")


def test_a_table_that_went_back_in_time_passes_fences_that_it_has_forgotten(world, system, clock):
    earlier = list(system.items().values())
    advance(world)
    forgotten = used(world, "42")
    system.empty()
    system.load(earlier)
    clock.advance(1)
    advance(world)
    assert used(world, "42") > forgotten


def test_a_floor_costs_a_claim_nothing_but_the_first_of_an_older_lock(world, tap):
    used(world, "older")
    advance(world)
    used(world, "warm-up")
    counts = []
    for record in ("new", "older", "older"):
        with tap.recording() as calls:
            fence = world.editor.claim(record).ok["fence"]
        counts.append(len(calls))
        world.editor.lock("release", record, fence=fence).ok
    assert counts == [2, 3, 2]


@pytest.mark.ministack
def test_of_those_who_race_past_the_floor_one_wins_even_if_a_reply_is_lost(world, tap):
    used(world, "42")
    floor = advance(world)
    with tap.after(reply_lost, operation("TransactWriteItems"), times=1):
        replies = at_once(world.editor.claim, world.colleague.claim, world.admin.claim)
    assert sorted(reply.status for reply in replies) == [200, 409, 409]
    assert world.service.get("locks", resource="sales.invoices", record="42").ok["fence"] == floor + 1
