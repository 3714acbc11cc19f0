import pytest

from tests.support.projects import with_projects


@pytest.fixture
def world(world):
    return with_projects(world)
