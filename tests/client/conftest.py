import pytest

from tests.support.sdk import Awaited, Line


@pytest.fixture
def line(world):
    return Line(world.system)


@pytest.fixture(params=["blocking", "asyncio"])
def connect(request, line):
    return line.blocking if request.param == "blocking" else lambda *a, **named: Awaited(line.awaiting(*a, **named))
