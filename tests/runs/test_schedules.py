import pytest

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
