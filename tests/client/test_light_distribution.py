"""`gatehouse-client`, installed by itself. CI makes the two environments, since a test reaches no registry."""

import json
import subprocess
import tomllib

import pytest

from gatehouse.tools.local.application import ROOT
from tests.support.tools import missing

USE = """
import importlib.metadata, json, sys
from gatehouse import api
from gatehouse.client import Gatehouse, Job

gh = Gatehouse(*sys.argv[1:])
assert gh.check("acme", "demo-editor-1", "edit", "tasks") and not gh.check("acme", "demo-reader", "edit", "tasks")
assert gh.read_member("acme", "demo-reader").roles == ("reader",) and callable(gh.gated(print))
assert all(getattr(api, name) for name in api.__all__)
from gatehouse.client.embedding.options import Chosen
from gatehouse.client.embedding.pages import Pages
from gatehouse.server.console.files import edition
pages = Pages(gh, ["members"], Chosen({}))
assert b"/main.js" in pages.page().body and pages.file(f"{edition()}/main.js").status == 200
try:
    Gatehouse(*sys.argv[1:], table="any")
except ValueError as error:
    print(json.dumps([str(error), [found.name.lower() for found in importlib.metadata.distributions()]]))
"""


def test_it_asks_for_the_versions_that_the_full_one_does():
    light, full = (tomllib.loads((ROOT / name / "pyproject.toml").read_text())["project"] for name in ("shared", "."))
    assert {*light["dependencies"]} < {*full["dependencies"]}
    assert light["optional-dependencies"].items() < full["optional-dependencies"].items()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_makes_a_check_with_httpx_and_pydantic_alone(stack, tmp_path, source):
    python = ROOT / ".venv/light" / source / "bin/python"
    if not python.exists():
        missing("Run `make install-light` first.")
    printed = subprocess.check_output([python, "-I", "-c", USE, stack.url, stack.token("backend")], cwd=tmp_path)
    refusal, installed = json.loads(printed)
    assert "needs the full distribution" in refusal
    assert "gatehouse-client" in installed and not {"gatehouse", "botocore", "click", "pyyaml"} & {*installed}
