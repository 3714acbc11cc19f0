"""An application's own pytest, in a fresh process, with Gatehouse from a wheel."""

import os
import subprocess
import sys

import pytest

from tests.support.docs import blocks
from tests.support.wheel import unpacked_wheel

_WATCHED = """
import os, sys

def test_nothing_is_loaded_before_it_is_asked_for():
    assert not {"gatehouse.client", "httpx", "pydantic", "botocore", "yaml", "ministack"} & set(sys.modules)

def test_it_uses_no_network_and_leaves_the_environment_alone(request):
    before, events = dict(os.environ), []
    sys.addaudithook(lambda event, _: event in ("socket.connect", "socket.getaddrinfo") and events.append(event))
    gatehouse = request.getfixturevalue("gatehouse")
    gatehouse.backend.create_tenant("acme", name="Acme", plan="team", admin="ana")
    assert gatehouse.client(table=gatehouse.table).check("acme", "ana", "edit", "notes")
    assert (events, dict(os.environ)) == ([], before)
    # The plugin reaches into pytest to keep it from recompiling the package. This fails when pytest changes.
    assert "Rewriting" not in type(sys.modules["gatehouse.client"].__loader__).__name__
    assert sys.modules["gatehouse"].__file__.startswith(os.environ["PYTHONPATH"])
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return unpacked_wheel(tmp_path_factory.mktemp("wheel"))


@pytest.fixture
def application(site, tmp_path):
    def run(platform, *options, tests=None):
        (tmp_path / "pytest.ini").write_text("")
        (tmp_path / "gatehouse.yaml").write_text(platform)
        (tmp_path / "test_app.py").write_text(tests or _WATCHED + dict(blocks("testing.md"))["python"])
        own = {"PYTHONPATH": str(site), "AWS_PROFILE": "not-there", "AWS_LAMBDA_FUNCTION_NAME": "theirs"}
        others = [f"-pno:{name}" for name in ("schemathesis", "hypothesispytest", "anyio", "xdist")]
        command = [sys.executable, "-m", "pytest", "-q", *others, *options]
        return subprocess.run(command, cwd=tmp_path, env=os.environ | own, capture_output=True, text=True).stdout

    return run


def test_the_example_in_the_docs_passes_whatever_the_aws_settings(application):
    assert "3 passed" in application(dict(blocks("testing.md"))["yaml"])


@pytest.mark.slow
def test_a_flaw_in_the_file_is_reported_with_its_line(application):
    flawed = dict(blocks("testing.md"))["yaml"].replace("[notes]", "[note]")
    assert "gatehouse.yaml:5: plans.team.entitlements: the catalog has no resource `note`" in application(flawed)


_FROM_ENV = """
import asyncio, pytest
from gatehouse.client import AsyncGatehouse, Gatehouse

gh, awaiting = Gatehouse.from_env(), AsyncGatehouse.from_env()
ana = gh.as_user("ana")

@pytest.mark.parametrize("again", [1, 2])
def test_each_test_has_its_own(gatehouse, again):
    gh.create_tenant("acme", name="Acme", plan="team", admin="ana")
    assert gatehouse.backend.read_tenant("acme").name == ana.read_me("acme").tenant_name == "Acme"
    assert asyncio.run(awaiting.check("acme", "ana", "edit", "notes")) and Gatehouse.from_env().read_tenant("acme")

def test_without_the_fixture_the_missing_setting_is_named():
    for use in (lambda: gh.read_tenant("acme"), Gatehouse.from_env):
        with pytest.raises(ValueError, match="GATEHOUSE_URL"):
            use()
"""


@pytest.mark.slow
def test_the_fixture_stands_behind_clients_that_were_made_at_the_top_of_a_module(application):
    assert "3 passed" in application(dict(blocks("testing.md"))["yaml"], tests=_FROM_ENV)
