"""What each earlier release writes is in today's lists: before a backfill, during it, and after a rollback."""

import pytest

from gatehouse.server import settings
from tests.releases.conftest import BEFORE_SCOPES
from tests.support.aws import operation
from tests.support.running import finish, register, start
from tests.support.world import World, draft

pytestmark = [
    pytest.mark.ministack,
    pytest.mark.slow,
    pytest.mark.parametrize("_released_process", BEFORE_SCOPES, indirect=True, scope="session"),
]


def indexes_read(world, read):
    with world.system.tap.recording() as calls:
        found = read()
    return found, {call.params.get("IndexName") for call in calls if call.operation == "Query"}


def history_is_whole(world, old):
    """Says whether the index gave it."""
    expected = [entry["id"] for entry in old.audit() if entry["entity_id"] == "reader"]
    found, indexes = indexes_read(world, lambda: world.audit(entity_id="reader", limit=1))
    assert [entry["id"] for entry in found] == expected
    return indexes == {"by-i4"}


def test_a_history_is_whole_at_every_step_of_two_upgrades(old, system, clock, monkeypatch):
    monkeypatch.setattr(settings, "BACKFILLED_AT_ONCE", 3)
    world = World(system)
    old.build()

    def rename(release):
        clock.advance(1)
        release.admin.put("members/reader", {"roles": ["reader"], "name": clock.in_()}).ok

    for interrupted in (False, True):
        rename(old), rename(world)
        assert not history_is_whole(world, old)
        assert system.invoke("run_sweep")["backfill"] == 1
        rename(old if interrupted else world)
        while not history_is_whole(world, old) and system.invoke("run_sweep")["backfill"]:
            rename(world)
        clock.advance(settings.INDEX_LAG_MILLISECONDS / 1000)
        assert history_is_whole(world, old)
        rename(world)
        assert history_is_whole(world, old)


def queued_are_whole(world, *runs):
    """Says whether the tenant's history was left unread."""
    found, indexes = indexes_read(
        world, lambda: [world.admin.all("runs", status="queued", type=kind, limit=1) for kind in (None, "backup")]
    )
    assert [[run["id"] for run in listed] for listed in found] == [list(runs)] * 2
    [tenant] = world.operator.post("/v1/plans/basic/impact?consequences=true", draft(["sales"])).ok["items"]
    assert {work["id"] for work in tenant["consequences"]["blocked"]} == {*runs}
    return "by-i1" not in indexes


def test_unfinished_runs_are_found_whichever_release_wrote_them_last(world, old, system, clock):
    register(world, "backup")
    theirs = start(old.editor, "backup").ok["id"]
    clock.advance(1)
    ours = start(world.editor, "backup").ok["id"]
    assert not queued_are_whole(world, ours, theirs)
    assert system.invoke("run_sweep")["run"] == old.system.invoke("run_sweep")["run"] == 0
    assert queued_are_whole(world, ours, theirs)

    # After a rollback, the older sweep finds both when they fall due, and rewrites them in its own way.
    clock.advance(60)
    assert old.system.invoke("run_sweep")["run"] == 2
    assert not queued_are_whole(world, ours, theirs)
    system.invoke("run_sweep")
    assert queued_are_whole(world, ours, theirs)
    assert old.system.deliver(*system.messages()) == []
    assert queued_are_whole(world)


def test_a_backup_starts_again_when_an_older_release_changes_the_tenant_without_a_journal(world, old, tap):
    register(world, "backup")
    users = iter(["first", "second"])

    def add_a_member(_call, _reply):
        old.admin.put(f"members/{next(users)}", {"roles": []}).ok

    with tap.after(add_a_member, lambda call: operation("Query")(call) and call.mentions('"U#"'), times=2):
        assert finish(world, start(world.admin, "backup"))["result"]["members"] == 6
