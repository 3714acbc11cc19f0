import pytest

from tests.support import copies
from tests.tools.dumps.stacks import TwoStacks


@pytest.fixture
def stacks(system, monkeypatch, tmp_path):
    made = TwoStacks(system, monkeypatch, tmp_path / "dump")
    yield made
    made.target.close()


@pytest.fixture(scope="session")
def _filled():
    return {}


@pytest.fixture
def made(world, _filled):
    """As with `world`, it is built once and then copied."""
    if _filled:
        world.system.load(_filled["items"])
    else:
        _filled.update(made=copies.fill(world), items=list(world.system.items().values()))
    return _filled["made"]
