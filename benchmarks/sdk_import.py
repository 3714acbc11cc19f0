"""Importing the SDK in a new interpreter, beside importing the two libraries that it needs."""

import os
import statistics
import subprocess
import sys
import tempfile

from benchmarks.timing import at_most

ROUNDS = 31
# httpx imports its own command line if these are installed, which would flatter the ratio.
_TIMED = """import sys, time
sys.modules.update(click=None, rich=None, pygments=None)
started = time.perf_counter()
{}
print(time.perf_counter() - started)"""
_LIBRARIES = "import httpx; from pydantic import BaseModel"
_SDK = f"{_LIBRARIES}; from gatehouse.client import AsyncGatehouse, Gatehouse"


def measure(_stack):
    with tempfile.TemporaryDirectory() as bytecode:
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}

        def seconds(code):
            return float(subprocess.check_output([sys.executable, "-c", _TIMED.format(code)], env=environment))

        samples = [(seconds(_SDK), seconds(_LIBRARIES)) for _ in range(ROUNDS + 1)][1:]
    medians = map(statistics.median, zip(*samples, strict=True))
    yield at_most("importing the SDK, beside httpx and pydantic's models", *medians, 1.4)
