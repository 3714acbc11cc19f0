"""Runs and audit entries expire only if the stack says so, and what is gone never makes a run do harm."""

import random

import pytest

from gatehouse.api.clock import DAY, SECOND
from tests.support.running import finish, provider, start


def days_left(system, prefix):
    now = system.clock.now() // SECOND
    items = (item for (pk, _), item in system.items().items() if pk.startswith(prefix))
    return {(int(item["ttl"]["N"]) - now) * SECOND // DAY if "ttl" in item else None for item in items}


def forget(system, gone):
    """What DynamoDB does in its own time, and in no order."""
    for (pk, sk), item in system.items().items():
        if "ttl" in item and gone(pk, sk):
            system.aws.dynamodb.delete_item(TableName=system.settings.table, Key={"pk": item["pk"], "sk": item["sk"]})


def test_by_default_everything_is_kept(world, system, jobs):
    finish(world, start(world.editor, items=[1, 2]))
    assert days_left(system, "RUN#") == days_left(system, "AUDIT#") == {None}


def test_a_run_expires_with_all_that_belongs_to_it_counted_from_its_end(world, system, clock, jobs):
    system.configure(run_days=30)
    queued = start(world.editor, items=[1, 2])
    assert days_left(system, "RUN#") == {None}
    clock.advance(3600)
    assert finish(world, queued)["summary_counts"]["succeeded"] == 2
    assert (days_left(system, "RUN#"), days_left(system, "AUDIT#")) == ({30}, {None})


def test_the_parts_of_a_large_run_outlast_it(world, system):
    system.configure(run_days=30)
    large = random.Random(1).randbytes(45_000).hex()[:60_000], random.Random(2).randbytes(30_000).hex()
    queued = start(world.editor, items=list(large)).ok
    world.editor.post(f"/v1/runs/{queued['id']}/cancel").ok
    # The parts that it had while it was unfinished never expire, and are left to the sweep.
    system.clock.advance(days=1)
    system.invoke("run_sweep")
    assert days_left(system, "RUN#") == {29, 59}


def test_new_audit_entries_expire_and_older_ones_stay(world, system):
    system.configure(audit_days=400)
    world.add_tenant("later")
    world.editor.claim().ok, world.admin.lock("force-release").ok
    assert (days_left(system, "AUDIT#later"), days_left(system, "AUDIT#acme")) == ({400}, {400, None})


@pytest.mark.parametrize("gone", [lambda pk, _: pk.endswith("-0001"), lambda _, sk: sk == "ITEMS"])
def test_a_bulk_run_that_is_partly_gone_is_not_retried_so_no_item_succeeds_twice(world, system, tap, gone):
    def fail_the_first(job):
        if job["item"] == 0:
            raise RuntimeError

    system.configure(run_days=30)
    with provider(tap, fail_the_first):
        run = finish(world, start(world.editor, items=[0, 1]))
    forget(system, gone)
    assert world.editor.post(f"/v1/runs/{run['id']}/retry").problem == (409, "run_not_retryable")


ROSTER = [{"id": "admin", "roles": ["admin"]}, {"id": "editor", "roles": ["editor"]}]


def test_a_sync_older_than_the_trail_is_sure_to_be_does_not_bring_a_member_back(world, system, clock):
    system.configure(audit_days=30)
    cancelled = start(world.admin, "sync", payload={"members": ROSTER}).ok
    world.admin.post(f"/v1/runs/{cancelled['id']}/cancel").ok
    world.admin.delete("members/editor").ok
    clock.advance(days=30)
    forget(system, lambda pk, _: pk.startswith("AUDIT#"))
    retried = finish(world, world.admin.post(f"/v1/runs/{cancelled['id']}/retry"))
    assert retried["failure"]["code"] == "asked_too_long_ago"
    assert not world.allows("editor", "sales", "view")


def test_what_a_newer_sync_took_away_stays_away_when_that_run_is_gone(world, system, clock):
    older = start(world.admin, "sync", payload={"members": ROSTER}).ok
    world.admin.post(f"/v1/runs/{older['id']}/cancel").ok
    clock.advance(1)
    system.configure(run_days=30)
    finish(world, start(world.admin, "sync", payload={"members": ROSTER[:1]}))
    forget(system, lambda pk, _: pk.startswith("RUN#"))
    assert finish(world, world.admin.post(f"/v1/runs/{older['id']}/retry"))["result"]["left_out"] == ["editor"]
