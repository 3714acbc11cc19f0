from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gatehouse.api.clock import from_datetime, rfc3339, to_datetime
from gatehouse.server.runs.schedules import next_time
from tests.support.aws import operation
from tests.support.running import register

NIGHTLY = {"type": "backup", "cron": "30 3 * * *", "timezone": "America/Lima"}


@pytest.fixture(autouse=True)
def _backups_are_allowed(world):
    register(world, "backup", system_allowed=True)


def test_a_schedule_starts_one_system_run_each_time_it_comes_due(world, system, clock):
    assert world.admin.put("schedules/nightly", NIGHTLY).ok["next_run_at"] == "2030-03-18T08:30:00.000Z"
    assert system.invoke("run_sweep")["schedule"] == 0
    clock.advance(days=3)
    assert [system.invoke("run_sweep")["schedule"] for _ in range(2)] == [1, 0]
    system.drain()
    [run] = world.admin.all("runs")
    assert (run["authority"], run["schedule"], run["outcome"]) == ("system_authority", "nightly", "succeeded")
    assert world.admin.all("schedules")[0]["next_run_at"] == "2030-03-21T08:30:00.000Z"


@pytest.mark.parametrize(
    "rival", [lambda w: w.system.invoke("run_sweep"), lambda w: w.admin.delete("schedules/nightly")]
)
def test_a_sweep_that_is_overtaken_starts_nothing(world, system, clock, tap, rival):
    world.admin.put("schedules/nightly", NIGHTLY).ok
    clock.advance(days=1)
    with tap.before(lambda _: rival(world), operation("TransactWriteItems"), times=1) as raced:
        assert system.invoke("run_sweep")["schedule"] == 0
    assert raced and len(world.admin.all("runs")) == len(world.admin.all("schedules"))


def test_only_a_type_allowed_to_the_system_can_be_scheduled(world):
    assert world.admin.put("schedules/x", NIGHTLY | {"type": "provider"}).problem == (403, "system_not_allowed")


@pytest.mark.parametrize(
    "change",
    [{"cron": cron} for cron in ("often", "* * * * * *", "61 * * * *", "0 0 30 2 *", "² * * * *")]
    + [{"timezone": zone} for zone in ("Mars/Base", "../../etc/passwd")]
    + [{"type": "ghost"}],
    ids=str,
)
def test_a_bad_schedule_names_its_field(world, change):
    refused = world.admin.put("schedules/x", NIGHTLY | change)
    assert (refused.status, [refused["field"]]) == (400, list(change))


@cache
def clock_changes(zone):
    """The half days of 2030 in which the zone's offset changes."""
    hours = [datetime(2030, 1, 1, tzinfo=UTC) + timedelta(hours=hour) for hour in range(0, 365 * 24, 12)]
    offsets = [moment.astimezone(ZoneInfo(zone)).utcoffset() for moment in hours]
    return [from_datetime(hours[n]) for n in range(len(hours) - 1) if offsets[n] != offsets[n + 1]]


ZONES = sorted(
    zone
    for zone in available_timezones()
    if zone.startswith(("America/", "Europe/", "Australia/", "Africa/C", "Pacific/C", "Antarctica/T"))
)
CRONS = ["30 1 * * *", "30 2 * * *", "0 0 * * *", "45 23 * * *", "0,30 0-3 * * *", "*/20 * * * *", "15 * * * *"]


@settings(max_examples=150)
@given(st.sampled_from(ZONES).filter(clock_changes), st.sampled_from(CRONS), st.data())
def test_across_a_clock_change_the_next_time_is_later_and_no_time_fires_twice(zone, cron, data):
    now = data.draw(st.sampled_from(clock_changes(zone))) - 3_600_000
    fired, due = [], next_time(cron, zone, now)
    # Every quarter of an hour the sweep comes by, and someone saves the schedule.
    for now in range(now, now + 15 * 3_600_000, 900_000):  # noqa: B020
        fired += [due] if due <= now else []
        due = next_time(cron, zone, now)
        assert due > now
    on_the_wall = [to_datetime(time).astimezone(ZoneInfo(zone)).replace(tzinfo=None) for time in fired]
    assert len(set(fired if "*" in cron.split()[:2] else on_the_wall)) == len(fired)


def test_a_schedule_saved_in_the_repeated_hour_waits_for_tomorrow():
    saved = from_datetime(datetime.fromisoformat("2030-11-03T06:05Z"))
    assert rfc3339(next_time("30 1 * * *", "America/New_York", saved)) == "2030-11-04T06:30:00.000Z"


@pytest.mark.parametrize("sweep_cuts_in", [False, True])
def test_an_edit_just_after_its_time_neither_drops_nor_doubles_that_run(world, system, clock, tap, sweep_cuts_in):
    world.admin.put("schedules/nightly", NIGHTLY).ok
    clock.advance(days=1)
    with tap.before(lambda _: sweep_cuts_in and system.invoke("run_sweep"), operation("TransactWriteItems"), times=1):
        world.admin.put("schedules/nightly", NIGHTLY | {"payload": {"new": True}}).ok
    system.drain()
    system.invoke("run_sweep")
    [run], [schedule] = world.admin.all("runs"), world.admin.all("schedules")
    assert (schedule["author"], schedule["last_run"]) == ("admin", run["id"])


@pytest.mark.parametrize("made_anew", [False, True])
def test_no_run_is_queued_while_one_waits_and_none_starts_after_the_delete(world, system, clock, made_anew):
    world.admin.put("schedules/nightly", NIGHTLY).ok
    for _ in range(3):
        clock.advance(days=1)
        system.invoke("run_sweep")
    world.admin.delete("schedules/nightly").ok
    made_anew and world.admin.put("schedules/nightly", NIGHTLY).ok
    system.drain()
    assert [run["decision"]["reason"] for run in world.admin.all("runs")] == ["cancelled"]


def test_a_job_names_its_schedule_and_a_deleted_type_gives_a_blocked_run(world, system, clock, jobs):
    register(world, "provider", system_allowed=True)
    world.admin.put("schedules/nightly", NIGHTLY | {"type": "provider"}).ok
    for _ in range(2):
        clock.advance(days=1)
        system.invoke("run_sweep")
        system.drain()
        world.operator.delete("/v1/operation-types/provider")
    assert [job["schedule"] for job in jobs] == ["nightly"]
    assert [run["outcome"] for run in world.admin.all("runs")] == ["blocked", "succeeded"]
