"""Ten times the data that a list or a job should not need costs it no more calls, and no more bytes read."""

import json
from typing import NamedTuple, get_args

import pytest

from gatehouse.api import bounds
from gatehouse.api.models import PageQuery
from gatehouse.api.operations import Builtin
from gatehouse.server.storage.keys import Due
from tests.growth import noise
from tests.growth.cases import CASES, EXEMPT, furnish, listing
from tests.support.gateway import APIS, HANDLERS
from tests.support.requests import ROUTES

# Enough to fill a first page.
SMALL = bounds.DEFAULT_PAGE + 2
# What a measurement itself adds, such as its audit entries.
BYTES_LEEWAY = 1.15


class Cost(NamedTuple):
    found: int
    calls: int
    bytes: int


def cost(world, case):
    """In a new process, so that no cache hides a read."""
    given, sizes = case.prepare(world), []
    world.system.go_cold()

    def count(_call, reply):
        sizes.append(len(json.dumps(reply, default=lambda data: "." * len(data))))

    with world.system.tap.after(count, lambda call: call.service == "dynamodb"):
        found = case.act(world, given)
    assert found, case.covers
    world.system.drain()
    return Cost(found, len(sizes), sum(sizes))


def grown(world, kind, cases):
    """The cases that cost more with ten times the noise, each with both costs."""
    furnish(world)
    copies, costs = noise.copier(world, kind), []
    for numbers in (range(100, 100 + SMALL), range(100 + SMALL, 100 + 10 * SMALL)):
        items = copies(numbers)
        assert len(items) >= len(numbers)
        world.system.load(items)
        costs.append([cost(world, case) for case in cases])
    return [
        (case.covers, small, large)
        for case, small, large in zip(cases, *costs, strict=True)
        if large.found != small.found or large.calls > small.calls or large.bytes > small.bytes * BYTES_LEEWAY
    ]


@pytest.mark.slow
@pytest.mark.parametrize("kind", CASES, ids=lambda kind: kind.__name__)
def test_ten_times_the_noise_costs_no_more(world, kind):
    assert grown(world, kind, CASES[kind]) == []


def test_the_comparison_notices_a_filter_that_reads_the_noise(world):
    [(_, small, large)] = grown(world, noise.runs_of_another_type, [listing("admin", "runs", type="export")])
    assert large.calls > 2 * small.calls and large.bytes > 5 * small.bytes


def is_list(route):
    gives = route.handler.__annotations__["return"]
    fields = (
        getattr(shape, "model_fields", getattr(shape, "__annotations__", {})) for shape in (gives, *get_args(gives))
    )
    return any(names.keys() & {"items", "results"} for names in fields)


def test_every_list_filter_and_job_has_a_case_or_a_reason():
    lists = {name: route.parameters.get("query", PageQuery) for name, route in ROUTES.items() if is_list(route)}
    known = {
        *lists,
        *(f"{name}?{field}" for name in lists for field in lists[name].model_fields.keys() - PageQuery.model_fields),
        *(f"sweep {kind}" for kind in Due),
        *(f"builtin {name}" for name in Builtin),
        *(f"function {name}" for name in HANDLERS.keys() - APIS),
    }
    covered = {name for cases in CASES.values() for case in cases for name in case.covers}
    wholly = {name for name in EXEMPT if "," not in name}
    assert covered ^ wholly == known
    assert {name.partition(",")[0] for name in EXEMPT.keys() - wholly} <= covered
