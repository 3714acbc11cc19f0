from dataclasses import replace

import pytest

from gatehouse.server.in_process.decider import Decider
from tests.support.sdk import Awaited, Line


@pytest.fixture
def line(world):
    return Line(world.system)


@pytest.fixture(params=["blocking", "asyncio"])
def connect(request, line):
    return line.blocking if request.param == "blocking" else lambda *a, **named: Awaited(line.awaiting(*a, **named))


@pytest.fixture
def runtime(system):
    """The decider's threads all count as one function, whose calls are held against DeciderPolicy."""
    runtime = system.runtime("decider")
    runtime.settings, call = replace(runtime.settings, grace_read_only=True), runtime.table._call

    def tapped(*arguments, **request):
        with system.tap.running("decider"):
            return call(*arguments, **request)

    runtime.table._call = tapped
    return runtime


@pytest.fixture
def table(runtime):
    return Decider(runtime)


@pytest.fixture(params=["over HTTP", "in process"])
def either(request, connect, table):
    return connect(table=table if request.param == "in process" else None)
