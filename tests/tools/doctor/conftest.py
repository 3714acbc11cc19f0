import pytest

from tests.tools.doctor.clinic import Clinic


@pytest.fixture
def clinic(system, monkeypatch):
    return Clinic(system, monkeypatch)
