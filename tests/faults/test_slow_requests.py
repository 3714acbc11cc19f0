"""Single interleavings, spelled out: much happens between a request's decision and its next call."""

import pytest

from tests.support.aws import operation, throttled
from tests.support.projects import SECRET, add_scope, may
from tests.support.running import finish, register, start
from tests.support.world import BASIC, draft

UPDATES = operation("UpdateItem")


def test_a_slow_heartbeat_does_not_shorten_the_lease_that_a_later_one_was_promised(world, clock, tap):
    world.editor.claim().ok

    def later_heartbeat(_call):
        clock.advance(10)
        world.editor.lock("heartbeat", fence=1).ok

    with tap.before(later_heartbeat, UPDATES, times=1):
        world.editor.lock("heartbeat", fence=1).ok
    clock.advance(175)
    assert world.colleague.claim().problem == (409, "lock_held")


@pytest.mark.parametrize("verb", ["release", "force-release"])
def test_a_slow_heartbeat_does_not_undo_a_release_that_came_just_after_the_expiry(world, clock, tap, verb):
    world.editor.claim().ok
    clock.advance(179)

    def release(_call):
        clock.advance(1)
        reply = world.editor.lock(verb, fence=1) if verb == "release" else world.admin.lock(verb)
        assert reply.ok["state"] == "free"

    with tap.before(release, UPDATES, times=1):
        world.editor.lock("heartbeat", fence=1)
    assert world.service.lock("verify", fence=1).problem == (409, "lock_lost")


def test_a_heartbeat_that_is_retried_after_the_expiry_does_not_revive_the_lease(world, clock, tap):
    world.editor.claim().ok
    clock.advance(179)

    def expire(call):
        clock.advance(2)
        assert world.service.lock("verify", fence=1)["cause"] == "expired"
        return throttled(call)

    with tap.before(expire, UPDATES, times=1):
        assert world.editor.lock("heartbeat", fence=1).problem == (409, "lock_lost")


def test_a_duplicate_worker_changes_no_tenant_once_its_rollout_has_completed(world, system, tap):
    rollout = world.apply(1, "reset", "all").ok["rollout"]
    [message] = system.messages(system.settings.rollout_queue_url)

    def finish_and_save(_call):
        assert system.deliver(message, function="rollout_worker") == []
        assert world.operator.get(f"/v1/rollouts/{rollout}").ok["status"] == "completed"
        world.override("editor", {"sales": []})

    with tap.before(finish_and_save, operation("Query"), times=1):
        system.deliver(message, function="rollout_worker")
    assert world.admin.get("roles/editor/permissions").ok["overrides"] == {"sales": []}


def test_a_rollout_does_not_complete_without_a_tenant_that_the_index_has_yet_to_show(world, system, clock, tap):
    rollout = world.apply(world.publish("basic", draft(BASIC[:1])), "merge", "all").ok["rollout"]
    with tap.after(lambda _call, reply: reply.update(Items=[]), lambda call: "IndexName" in call.params, times=1):
        system.drain()
    clock.advance(60)
    system.invoke("run_sweep")
    system.drain()
    assert world.operator.get(f"/v1/rollouts/{rollout}").ok["status"] == "completed"
    assert world.operator.get("").ok["version"] == 2


def test_a_slow_edit_of_a_schedule_does_not_fire_again_the_time_that_came_meanwhile(world, system, clock, tap):
    register(world, "backup", system_allowed=True)
    hourly = {"type": "backup", "cron": "0 * * * *"}
    world.admin.put("schedules/hourly", hourly).ok

    def fire(_call):
        clock.advance(3600)
        system.invoke("run_sweep")
        system.drain()

    with tap.before(fire, lambda call: call.mentions("SCHEDULE#"), times=1):
        world.admin.put("schedules/hourly", hourly | {"payload": {"edited": True}}).ok
    system.invoke("run_sweep")
    assert len(world.admin.all("runs")) == 1


def test_a_force_claim_of_ones_own_lease_on_a_slower_clock_does_not_shorten_it(world, clock):
    held = world.admin.claim().ok
    clock.advance(-5)
    assert world.admin.lock("force-claim", client_id="tab").ok["expires_at"] == held["expires_at"]


def test_a_slower_clock_does_not_bring_back_an_addon_whose_expiry_is_recorded(world, system, clock):
    world.operator.put("addons/trial", {"entitlements": ["reports"], "until": clock.in_(10)}).ok
    clock.advance(10)
    system.invoke("grace_transitions")
    clock.advance(-1)
    world.operator.put("addons/quotes", {"entitlements": ["sales.quotes"]}).ok
    assert world.decide("admin", "reports", "view")[1] == "not_in_plan"
    assert world.operator.get("addons/trial")["active"] is False


def test_a_restore_drops_a_role_that_has_run_out_before_the_sweep_has_recorded_that(world, clock):
    register(world, "backup")
    register(world, "restore")
    backup = finish(world, start(world.admin, "backup"))["result"]
    world.admin.put("roles/cover", {"label": "Cover"}).ok
    world.admin.patch("members/reader", {"roles": ["reader", "cover"], "roles_until": {"cover": clock.in_(10)}}).ok
    clock.advance(10)
    assert finish(world, start(world.admin, "restore", payload=backup))["failure"] is None
    assert world.admin.get("roles/cover").status == 404


def test_a_tenant_that_renewed_in_time_is_never_told_that_it_has_lapsed(world, clock, tap):
    world.subscribe("ACTIVE", paid_until=clock.in_(1))

    def renew(_call, _reply):
        world.subscribe("ACTIVE", paid_until=clock.in_(days=30))
        clock.advance(1)

    with tap.after(renew, operation("GetItem"), times=1):
        assert world.allows("editor", "sales", "edit")


def test_a_slow_check_does_not_join_a_role_that_was_taken_away_with_a_scope_that_was_opened_afterwards(world, tap):
    add_scope(world.admin, SECRET, private=True).ok
    assert may(world, "editor", "edit") is True

    def strip_and_open(_call):
        world.admin.patch("members/editor", {"roles": []}).ok
        add_scope(world.admin, SECRET).ok

    with tap.before(strip_and_open, lambda call: call.mentions(SECRET), times=1):
        assert may(world, "editor", "edit", SECRET) == "outside_scope"
    assert not world.admin.get(f"scopes/{SECRET}")["private"]
