"""Unfinished runs that an older release wrote. tests/releases has that release write them."""

import pytest

from gatehouse.server import settings
from tests.support.aws import operation
from tests.support.running import read, register, start


@pytest.fixture
def strays(world, system):
    """One of another tenant, and then one of this tenant. External runs are format 2."""
    register(world, "export")
    world.add_tenant("globex")
    started = [start(world.admin.at(tenant), "export").ok for tenant in ("globex", "acme")]
    for item in [item for (_, sk), item in system.items().items() if sk == "RUN"]:
        kept = {name: value for name, value in item.items() if name[:2] not in ("i3", "i4")}
        system.load([kept | {"i2sk": {"S": item["i2sk"]["S"][3:]}}])
    return started


@pytest.mark.parametrize("most", [1, 200])
def test_a_stray_is_listed_however_many_there_are_and_still_falls_due(world, system, clock, strays, monkeypatch, most):
    monkeypatch.setattr(settings, "STRAY_RUNS_READ", most)
    for _ in ("before it is adopted", "after"):
        for run in strays:
            assert world.service.at(run["tenant"]).all("runs", status="queued", type="export") == [run]
        assert system.invoke("run_sweep")["run"] == 0
    assert {
        item["i2pk"]["S"][-2:] for item in system.items().values() if "i4pk" in item and item["sk"]["S"] == "RUN"
    } == {"#2"}
    clock.advance(60)
    assert system.invoke("run_sweep")["run"] == 2


def test_a_run_that_ends_as_it_is_being_adopted_stays_out_of_the_unfinished(world, system, tap, strays):
    run = strays[1]

    def cancel(_call):
        world.admin.post(f"/v1/runs/{run['id']}/cancel").ok

    with tap.before(cancel, lambda call: operation("UpdateItem")(call) and call.mentions(run["id"]), times=1):
        system.invoke("run_sweep")
    assert read(world, run)["status"] == "completed"
    assert not system.items()[f"RUN#{run['id']}", "RUN"].keys() & {"i2pk", "i3pk", "i4pk"}
