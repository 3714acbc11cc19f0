"""The README, the concepts and the tutorial are short, and their code runs as it is printed."""

import os
import re
import subprocess
import sys

import pytest

from gatehouse.api.enums import Reason
from gatehouse.testing import Sandbox
from gatehouse.tools.local.application import ROOT
from tests.support.docs import blocks, run_page
from tests.support.stack import Stack


def code_of(language):
    return [code for found, code in blocks("tutorial.md") if found == language]


@pytest.fixture
def platform(tmp_path):
    [text] = code_of("yaml")
    (tmp_path / "gatehouse.yaml").write_text(text)
    return tmp_path / "gatehouse.yaml"


def test_the_three_pages_have_under_4000_words():
    pages = ("README.md", "docs/concepts.md", "docs/tutorial.md")
    assert sum(len((ROOT / page).read_text().split()) for page in pages) < 4000


def test_the_readmes_example_runs(demo_sandbox):
    assert run_page("../README.md", demo_sandbox)["gh"].read_tenant("acme").plan == "pro"


def test_the_concepts_give_every_reason_for_a_denial():
    page = (ROOT / "docs/concepts.md").read_text()
    assert [reason for reason in Reason if f"`{reason}`" not in page] == [Reason.GRANTED]


def test_the_tutorial_runs(platform):
    with Sandbox(platform) as sandbox, sandbox.standing_in():
        run_page("tutorial.md", sandbox)["test_a_trial_ends"](sandbox)


@pytest.mark.slow
def test_the_tutorial_can_be_pasted_into_python_beside_a_local_stack(platform):
    *session, test = code_of("python")
    exported = re.findall(r"(GATEHOUSE_\w+)=(\S+)", "".join(code_of("console")))
    with Stack(platform.parent, "--config", platform) as stack:
        env = os.environ | {name: value.replace("http://127.0.0.1:8787", stack.url) for name, value in exported}
        typed = "\n".join([*session, "print(removal.actor)\n"])
        done = subprocess.run([sys.executable, "-i"], input=typed, env=env, capture_output=True, text=True)
    assert "Error" not in done.stderr and "Traceback" not in done.stderr and done.stdout.endswith("ana\n"), done.stderr

    platform.with_name("test_trial.py").write_text(test)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "test_trial.py"], cwd=platform.parent, capture_output=True, text=True
    )
    assert "1 passed" in done.stdout, done.stdout
