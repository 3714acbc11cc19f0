"""The commands of docs/migration.md, typed at the real stack."""

import contextlib
import os
import pty
import re
import shlex
import subprocess

import pytest

from tests.support.stack import GATEHOUSE
from tests.tools.migration.sources import EXAMPLES

ROOT = EXAMPLES.parent


@pytest.mark.slow
def test_the_manuals_example_prints_what_the_manual_says(stack):
    manual = (ROOT / "docs/migration.md").read_text(encoding="utf-8")
    steps = re.findall(r"^\$ gatehouse (.+)\n((?:(?![$`]).*\n)*)", manual, re.MULTILINE)
    assert [command.split()[1] for command, _ in steps] == ["check", "import", "verify", "switch", "rollback"]
    for command, printed in steps:
        arguments = [GATEHOUSE, *shlex.split(command), *["--jobs", "1", "--url", stack.url] * ("check" not in command)]
        ran = subprocess.run(arguments, cwd=ROOT, capture_output=True, text=True, stdin=subprocess.DEVNULL)
        assert (ran.returncode, ran.stderr + ran.stdout) == (0, printed)


def test_a_terminal_is_shown_a_progress_bar(stack):
    ours, theirs = pty.openpty()
    command = [
        GATEHOUSE,
        "migrate",
        "import",
        EXAMPLES / "migration/source",
        "--dry-run",
        "--jobs=1",
        "--url",
        stack.url,
    ]
    shown = b""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        with contextlib.suppress(OSError), os.fdopen(ours, "rb", 0) as screen:
            while some := screen.read(4096):
                shown += some
    assert b"Importing tenants" in shown and b"4/4" in shown
