"""examples/tracker. It has Django settings of its own, so it runs in other processes."""

import re
import subprocess
import sys

import httpx
import pytest

from gatehouse.tools.local.application import ROOT
from tests.docs.test_tutorial import python_glue

EXAMPLE = ROOT / "examples/tracker"


def test_it_has_under_forty_lines_for_gatehouse():
    lines = [line for file in (EXAMPLE / "tracker").glob("*.py") for line in python_glue(file.read_text())]
    assert len(lines) < 40, "\n".join(lines)
    assert f" {len(lines)} lines" in (EXAMPLE / "README.md").read_text()


@pytest.mark.slow
def test_its_own_tests_pass():
    done = subprocess.run([sys.executable, "-m", "pytest", "-q", EXAMPLE], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.slow
def test_it_starts_beside_a_local_stack():
    command = [sys.executable, EXAMPLE / "run.py", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url, _console = (re.search(r"http://\S+", process.stdout.readline())[0] for _ in range(2))
            signed_in = {"Authorization": "Token demo-guest"}
            reply = httpx.get(f"{url}/demo/issues", headers=signed_in, trust_env=False, timeout=60)
        finally:
            process.terminate()
    assert [issue["title"] for issue in reply.json()] == ["An issue in Demo website"]
