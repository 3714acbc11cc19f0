"""The release that introduced format 1, taken from git and run in a process of its own on the same table."""

import copy
import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from gatehouse.tools.local import application
from tests.support.world import World

RELEASES = {1: "be4a1a6", 2: "3bd4e9a"}


def checked_out(commit, folder):
    command = ["git", "-C", application.ROOT, "archive", commit]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"git has no commit {commit} here")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="session")
def released_trees(tmp_path_factory):
    """By format."""
    return {number: checked_out(commit, tmp_path_factory.mktemp("released")) for number, commit in RELEASES.items()}


@pytest.fixture(scope="session")
def released_tree(released_trees):
    return released_trees[1]


@pytest.fixture(scope="session")
def released_python(released_tree):
    """The options with which a child process imports the released code instead of ours."""
    options = {"cwd": released_tree, "env": os.environ | {"PYTHONPATH": f"{released_tree}/shared:{released_tree}"}}
    found = subprocess.check_output([sys.executable, "-c", "import gatehouse; print(gatehouse.__file__)"], **options)
    assert found.decode().startswith(str(released_tree))
    return options


@pytest.fixture(scope="session")
def _released_process(released_python, stack):
    command = [sys.executable, Path(__file__).with_name("process.py"), stack.ready["aws_endpoint"]]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, text=True, **pipes, **released_python) as process:
        yield process


@pytest.fixture
def old(system, _released_process):
    """The same world as `world`, served by the released code."""
    settings = system.settings
    environment = {
        "GATEHOUSE_TABLE": settings.table,
        "OPERATOR_SUBJECTS": "operator",
        "SERVICE_SUBJECTS": "service",
        "RUN_QUEUE_URL": settings.run_queue_url,
        "ROLLOUT_QUEUE_URL": settings.rollout_queue_url,
        "BACKUP_BUCKET": settings.backup_bucket,
    }

    def invoke(function, event=None):
        asked = {"function": function, "event": event or {}, "environment": environment, "now": system.clock.now()}
        print(json.dumps(asked), file=_released_process.stdin, flush=True)
        return json.loads(_released_process.stdout.readline())

    released = copy.copy(system)
    released.invoke = invoke
    return World(released)
