"""Importing the SDK loads little, and changes nothing in the application's process."""

import json
import subprocess
import sys

import pytest

WATCHED = """
import gc, json, logging, os, signal, sys, threading
import httpx, pydantic

logging.basicConfig(format="%(name)s")

def state():
    handlers = [(handler, list(handler.filters)) for handler in logging.root.handlers]
    ours = logging.getLogger("gatehouse")
    signals = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    process = dict(os.environ), gc.get_threshold(), threading.active_count(), signals
    return handlers, list(ours.handlers), ours.level, process

before = state()
from gatehouse.client import AsyncGatehouse, Gatehouse, NoAnswer, guards
gh = Gatehouse("https://api.example.test", "token", table=sys.argv[1] or None)
assert state() == before
guards.problem(NoAnswer("down"))
print(json.dumps(list(sys.modules)))
"""


def run(table):
    done = subprocess.run([sys.executable, "-c", WATCHED, table], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def test_it_loads_no_aws_library_nothing_of_the_server_and_no_model():
    modules, _ = run("")
    heavy = ("boto", "pynamodb", "aws_lambda", "gatehouse.server", "gatehouse.tools", "gatehouse.api.models")
    assert [name for name in modules if name.startswith(heavy)] == []


@pytest.mark.slow
@pytest.mark.parametrize(("adapter", "unused"), [("fastapi", "sqlalchemy"), ("django", "rest_framework")])
def test_an_adapter_loads_no_orm_code_until_a_model_is_declared(adapter, unused):
    code = f"import sys, gatehouse.client.{adapter}; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    on_demand = (unused, f"gatehouse.client.rows.{adapter}", "gatehouse.server")
    assert [name for name in modules if name.startswith(on_demand)] == []


@pytest.mark.parametrize("table", ["", "any"])
def test_its_errors_go_to_the_applications_own_log(table):
    assert run(table)[1] == "gatehouse.client.guarding\n"
