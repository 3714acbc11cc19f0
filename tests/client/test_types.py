"""A user's type checker, with none of this project's settings, understands the clients."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gatehouse.tools.local.application import ROOT
from tests.support.docs import blocks
from tests.support.tools import missing

HERE = Path(__file__).parent


def succeeds(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
def test_mypy_knows_the_types_of_both_clients_and_catches_a_wrong_argument(tmp_path):
    shutil.copy(HERE / "typed_application.py", tmp_path)
    succeeds(sys.executable, "-m", "mypy", "--strict", "--config-file=", "typed_application.py", cwd=tmp_path)


@pytest.mark.slow
def test_a_typescript_client_made_with_the_generators_defaults_compiles(tmp_path):
    if not (ROOT / "node_modules/openapi-fetch").exists():
        missing("The TypeScript client's test needs openapi-fetch: run `npm ci`.")
    (tmp_path / "node_modules").symlink_to(ROOT / "node_modules")
    shutil.copy(HERE / "client.ts", tmp_path)
    (tmp_path / "docs.ts").write_text(dict(blocks("backend.md"))["ts"])
    generate = ["openapi-typescript", ROOT / "docs/openapi.json", "--output", "gatehouse.d.ts"]
    options = ["--strict", "--noEmit", "--target", "es2022", "--module", "preserve"]
    for tool, *arguments in (generate, ["tsc", *options, "client.ts", "docs.ts"]):
        succeeds(ROOT / "node_modules/.bin" / tool, *arguments, cwd=tmp_path)
