"""An earlier release, taken from git and run in a process of its own on the same table."""

import copy
import io
import json
import os
import subprocess
import sys
import tarfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import httpx
import pytest

from gatehouse.tools.local import application
from gatehouse.tools.local.transport import URL, Transport
from tests.support import gateway
from tests.support.world import World

RELEASES = {1: "be4a1a6", 2: "3bd4e9a", 3: "834c7f3"}
BEFORE_SCOPES = [1, 2]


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


def python_of(tree):
    """The options with which a child process imports the released code instead of ours."""
    options = {"cwd": tree, "env": os.environ | {"PYTHONPATH": f"{tree}/shared:{tree}"}}
    found = subprocess.check_output([sys.executable, "-c", "import gatehouse; print(gatehouse.__file__)"], **options)
    assert found.decode().startswith(str(tree))
    return options


@pytest.fixture(scope="session")
def released_python(released_tree):
    return python_of(released_tree)


@pytest.fixture(scope="session")
def _released_process(request, released_trees, stack):
    """Of format 1, unless a test is parametrized with another."""
    command = [sys.executable, Path(__file__).with_name("process.py"), stack.ready["aws_endpoint"]]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    options = python_of(released_trees[getattr(request, "param", 1)])
    with subprocess.Popen(command, text=True, **pipes, **options) as process:
        yield process


@pytest.fixture
def old(system, _released_process):
    """The same world as `world`, served by the released code."""
    settings = system.settings
    environment = {
        "GATEHOUSE_TABLE": settings.table,
        "OPERATOR_SUBJECTS": "operator",
        "SERVICE_SUBJECTS": "service",
        "BACKEND_SUBJECTS": "backend",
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


@pytest.fixture
def url(system):
    """The handlers of this process, for another process to call."""
    handlers = httpx.Client(base_url=URL, transport=Transport(gateway.ROUTER, system.invoke))

    class Relay(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            reply = handlers.request(self.command, self.path, headers=dict(self.headers), content=body)
            self.send_response(reply.status_code)
            for name in reply.headers.keys() - {"content-encoding", "content-length"}:
                self.send_header(name, reply.headers[name])
            self.end_headers()
            self.wfile.write(reply.content)

        do_GET = do_PUT = do_POST = do_PATCH = do_DELETE = relay

    with handlers, HTTPServer(("127.0.0.1", 0), Relay) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
