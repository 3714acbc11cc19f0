import gc
import io
import json
import logging
import os

import pytest
from hypothesis import HealthCheck, settings

from gatehouse.server.logs import logger
from gatehouse.tools.local.emulator import isolate_from_aws
from tests.support import template
from tests.support.clock import FakeClock
from tests.support.direct import DirectEmulator
from tests.support.stack import Stack
from tests.support.system import Emulator, System
from tests.support.world import World

isolate_from_aws()
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--moto", action="store_true", help="Run the handlers' tests alone, on moto and real botocore.")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    # One worker takes a whole file, and the other would stand idle if the longest came late.
    items.sort(key=lambda item: item.path.name != "test_processes.py")
    if config.getoption("moto"):
        items[:] = [
            item for item in items if "system" in item.fixturenames and not item.get_closest_marker("ministack")
        ]


def pytest_collection_finish():
    # The imports leave millions of objects, which every later collection would go through again.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _own_state_folder(tmp_path_factory):
    """Stacks that the tests start must not be taken for the developer's own."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """The template deployed by `gatehouse dev`, with the demo data. Tests on it make tenants of their own."""
    with Stack(tmp_path_factory.mktemp("stack")) as running:
        yield running


@pytest.fixture(scope="session")
def ministack(stack):
    return Emulator(stack.ready["aws_endpoint"])


@pytest.fixture(scope="session")
def direct():
    return DirectEmulator()


@pytest.fixture(scope="session")
def moto():
    from moto import mock_aws

    with mock_aws(config={"core": {"mock_credentials": False, "passthrough": {"urls": [r"http://127\.0\.0\.1:.*"]}}}):
        yield Emulator()


@pytest.fixture
def system(request):
    """A test with the mark `ministack` reaches it over HTTP: moto is not safe for races or replayed transactions."""
    races = request.node.get_closest_marker("ministack") is not None
    usual = "moto" if request.config.getoption("moto") else "direct"
    made = System(request.getfixturevalue("ministack" if races else usual), FakeClock(pauses=races))
    with made.tap.recording(None) as calls:
        yield made
    made.close()
    # The emulators enforce no IAM, so every call of every test is held against the template's policies.
    assert template.missing(calls) == set()


@pytest.fixture(scope="session")
def _world_items():
    return []


@pytest.fixture
def world(system, _world_items):
    """Built through the API once, and after that copied into each test's table."""
    if _world_items:
        system.load(_world_items)
    else:
        World(system).build()
        _world_items.extend(system.items().values())
    return World(system)


@pytest.fixture
def clock(system):
    return system.clock


@pytest.fixture
def tap(system):
    return system.tap


@pytest.fixture
def logs():
    """Gives a function that returns the log lines so far."""
    stream = io.StringIO()
    handler = logging.StreamHandler(stream)
    handler.setFormatter(logger.registered_formatter)
    logger.addHandler(handler)
    logger.setLevel("INFO")
    yield lambda: [json.loads(line) for line in stream.getvalue().splitlines()]
    logger.removeHandler(handler)
