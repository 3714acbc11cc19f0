"""The guide to dumps, and the program that reads one."""

from types import SimpleNamespace

import pytest

from gatehouse.testing import Sandbox
from tests.support.docs import python_of, run_page
from tests.tools.cli.terminal import Terminal


@pytest.mark.slow
def test_the_guide_runs_as_printed_and_a_dump_can_be_read_without_gatehouse(demo_sandbox, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with Sandbox() as other:

        def terminal(command, *arguments):
            sandbox = other if command == "load" else demo_sandbox
            return Terminal(SimpleNamespace(invoke=sandbox._serve, clock=sandbox.clock), monkeypatch)(
                command, *arguments
            )

        run_page("dump.md", demo_sandbox, terminal)
        program = python_of("reference/dump-format.md")
        allowed = program["allowed"]
        assert len(allowed) > 2 and program["status"] == "ACTIVE"
        for user, pairs in allowed.items():
            permissions = other.operator.read_member_permissions("acme", user).permissions
            outright = {(resource, action) for resource, action in pairs if not action.endswith(":own")}
            assert outright == {(resource, action) for resource in permissions for action in permissions[resource]}
