import pytest

from tests.support.running import TYPES, provider, register


@pytest.fixture
def world(world):
    for name in TYPES:
        register(world, name)
    return world


@pytest.fixture
def jobs(tap):
    with provider(tap) as sent:
        yield sent
