"""examples/tracker. It has Django settings of its own, so it runs in other processes."""

import subprocess
import sys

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
