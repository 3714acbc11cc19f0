import pytest

from tests.support.aws import conflicted, operation, reply_lost, throttled

UPDATES = operation("UpdateItem")


def test_a_claim_gives_the_lease_and_the_servers_time(world, clock):
    assert world.editor.claim().ok == {
        "resource": "sales.invoices",
        "record": "42",
        "state": "held",
        "fence": 1,
        "holder": {"id": "editor", "name": "The editor"},
        "locked_at": clock.in_(),
        "heartbeat_at": clock.in_(),
        "expires_at": clock.in_(180),
        "now": clock.in_(),
    }


def test_a_refusal_names_the_holder(world):
    held = world.editor.claim().ok
    refused = world.colleague.claim()
    assert refused.problem == (409, "lock_held")
    assert refused["lock"] == held


def test_the_same_tab_claiming_again_renews_under_the_same_fence(world, clock):
    first = world.editor.claim().ok
    clock.advance(60)
    again = world.editor.claim().ok
    assert (again["fence"], again["locked_at"], again["expires_at"]) == (1, first["locked_at"], clock.in_(180))


def test_every_new_lease_raises_the_fence(world, clock):
    world.editor.claim().ok
    assert world.editor.lock("release", fence=1).ok["state"] == "free"
    assert world.editor.claim().ok["fence"] == 2
    clock.advance(180)
    assert world.editor.claim().ok["fence"] == 3


def test_a_second_tab_never_holds_the_lock_and_cannot_release_it(world):
    world.editor.claim(client_id="first").ok
    assert world.editor.claim(client_id="second").problem == (409, "lock_held")
    assert world.editor.lock("release", fence=0).problem == (409, "lock_lost")
    assert world.editor.lock("release", fence=1, client_id="second").problem == (409, "lock_lost")
    assert world.editor.lock("verify", fence=1, client_id="second").problem == (409, "lock_lost")
    assert world.editor.lock("verify", fence=1).ok["state"] == "held"


def test_take_over_works_from_ones_own_tab_only(world):
    world.editor.claim(client_id="first").ok
    assert world.colleague.claim(take_over=True).problem == (409, "lock_held")
    assert world.editor.claim(client_id="second", take_over=True).ok["fence"] == 2
    assert world.editor.claim(client_id="second", take_over=True).ok["fence"] == 2
    assert world.editor.lock("heartbeat", fence=1)["cause"] == "taken"


def test_a_heartbeat_extends_the_lease(world, clock):
    world.editor.claim().ok
    clock.advance(179.999)
    assert world.editor.lock("heartbeat", fence=1).ok["expires_at"] == clock.in_(180)


def test_a_lease_is_expired_at_the_instant_of_expires_at(world, clock):
    world.editor.claim().ok
    clock.advance(180)
    assert world.reader.get("locks", resource="sales.invoices", record="42").ok["state"] == "free"
    assert world.editor.lock("heartbeat", fence=1)["cause"] == "expired"
    assert world.service.lock("verify", fence=1)["cause"] == "expired"
    assert world.colleague.claim().ok["fence"] == 2


def test_a_delayed_heartbeat_leaves_the_new_lease_untouched(world, clock):
    world.editor.claim().ok
    clock.advance(200)
    taken = world.colleague.claim().ok
    late = world.editor.lock("heartbeat", fence=1)
    assert (late.problem, late["cause"], late["lock"]) == ((409, "lock_lost"), "taken", taken)


@pytest.mark.parametrize("verb", ["heartbeat", "release", "verify"])
def test_knowing_the_fence_does_not_make_one_the_holder(world, verb):
    held = world.editor.claim().ok
    assert world.colleague.lock(verb, fence=1).problem == (409, "lock_lost")
    assert world.service.lock("verify", fence=1).ok == held


def test_a_heartbeat_that_crosses_a_release_does_not_bring_the_lease_back(world, tap):
    world.editor.claim().ok
    with tap.before(lambda _: world.editor.lock("release", fence=1), UPDATES, times=1):
        beat = world.editor.lock("heartbeat", fence=1)
    assert (beat["cause"], beat["lock"]["state"]) == ("released", "free")


def test_releasing_a_free_lock_succeeds_and_writes_nothing(world, system):
    before = system.items()
    assert world.editor.lock("release", fence=7).ok["state"] == "free"
    assert system.items() == before


@pytest.mark.parametrize("take_over", [False, True])
def test_a_claim_whose_reply_is_lost_holds_the_lock_under_one_fence(world, tap, take_over):
    with tap.after(reply_lost, UPDATES, times=1) as lost:
        assert world.editor.claim(take_over=take_over).ok["fence"] == 1
    assert lost


@pytest.mark.parametrize("fault", [throttled, conflicted])
def test_a_faulty_heartbeat_is_retried_and_then_a_503_never_a_lost_lock(world, tap, fault):
    world.editor.claim().ok
    with tap.before(fault, UPDATES, times=3):
        assert world.editor.lock("heartbeat", fence=1).status == 200
    with tap.before(fault, UPDATES):
        failed = world.editor.lock("heartbeat", fence=1)
    assert (failed.problem, failed.headers["Retry-After"]) == ((503, "unavailable"), "1")
    assert world.editor.lock("heartbeat", fence=1).status == 200


def test_similar_records_and_other_tenants_have_separate_locks(world):
    world.add_tenant("globex")
    records = ["a", "a#b", "a#", "#a", "A", "Ñ 1/2", ":fence = :0", "😀" * 255, "😀" * 254 + "x"]
    for record in records:
        assert world.editor.claim(record).ok["record"] == record
        assert world.admin.at("globex").claim(record).ok["fence"] == 1
    assert sorted(lock["record"] for lock in world.reader.all("locks", limit=2)) == sorted(records)


def test_claiming_and_beating_need_edit_but_releasing_does_not(world):
    assert world.reader.claim().problem == (403, "role_lacks_permission")
    assert world.editor.claim(resource="reports").problem == (403, "not_in_plan")
    assert (world.operator.claim().status, world.outsider.claim().status) == (403, 404)
    world.editor.claim().ok
    world.override("editor", {"sales.invoices": []})
    assert world.editor.lock("heartbeat", fence=1).problem == (403, "role_lacks_permission")
    assert world.editor.lock("verify", fence=1)["cause"] == "revoked"
    assert world.reader.lock("verify", fence=1).problem == (403, "role_lacks_permission")
    world.subscribe("SUSPENDED")
    assert world.editor.lock("release", fence=1).ok["state"] == "free"


def test_the_list_has_active_locks_that_the_caller_may_view(world, clock):
    world.editor.claim("expired").ok
    clock.advance(180)
    world.editor.claim("released").ok
    world.editor.lock("release", "released", fence=1).ok
    world.editor.claim("invoice").ok
    world.editor.claim("sale", resource="sales").ok
    world.override("reader", {"sales": []})
    assert [lock["record"] for lock in world.admin.all("locks")] == ["sale", "invoice"]
    assert [lock["record"] for lock in world.admin.all("locks", resource="sales")] == ["sale"]
    assert [lock["record"] for lock in world.reader.all("locks")] == ["invoice"]
    assert world.reader.get("locks", resource="sales", record="sale").problem == (403, "role_lacks_permission")


def test_heartbeats_move_one_index_key_twice_in_the_length_of_a_lease(world, system, clock):
    def index_keys():
        item = system.items()["LOCK#acme#sales.invoices#42", "LOCK"]
        return {(name, item[name]["S"]) for name in ("i1pk", "i1sk", "i2pk", "i2sk")}

    world.editor.claim().ok
    before, later = index_keys(), set()
    for _ in range(18):
        clock.advance(10)
        world.editor.lock("heartbeat", fence=1).ok
        later |= index_keys()
    assert [name for name, _ in later - before] == ["i2sk", "i2sk"]


def test_a_heartbeat_that_is_retried_past_the_expiry_does_not_revive_the_lease(world, tap, clock):
    def slow_fault(_call):
        clock.advance(2)
        return throttled()

    world.editor.claim().ok
    clock.advance(179)
    with tap.before(slow_fault, UPDATES, times=1):
        assert world.editor.lock("heartbeat", fence=1)["cause"] == "expired"
