import pytest

from tests.tools.cli.terminal import Terminal


@pytest.fixture
def gatehouse(world, monkeypatch):
    return Terminal(world.system, monkeypatch)
