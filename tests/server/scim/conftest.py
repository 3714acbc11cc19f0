import pytest

from tests.support.directory import Directory


@pytest.fixture
def directory(world, system):
    return Directory.of(world.admin, system)
