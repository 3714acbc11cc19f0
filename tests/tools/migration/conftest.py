import pytest

from tests.tools.cli.terminal import Terminal
from tests.tools.migration.sources import Export


@pytest.fixture
def gatehouse(system, monkeypatch):
    return Terminal(system, monkeypatch)


@pytest.fixture
def export(tmp_path):
    return Export.example(tmp_path / "export")


@pytest.fixture
def imported(gatehouse, export):
    gatehouse("migrate", "import", export).ok
    return export
