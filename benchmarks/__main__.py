"""`python -m benchmarks [--short] [NAME...]`"""

import os
import platform
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

from benchmarks import (
    capacity,
    cold_start,
    cost,
    decision,
    erasure,
    finding,
    handlers,
    in_process,
    rollout,
    scopes,
    sdk_import,
    sweeps,
    timing,
)
from gatehouse.server.logs import logger
from gatehouse.tools.local.emulator import isolate_from_aws
from tests.support.stack import Stack

USUAL = {
    "decision": decision.measure,
    "check": handlers.check,
    "in-process": in_process.measure,
    "claim": handlers.claim,
    "growth": handlers.growth,
    "scopes": scopes.measure,
    "scope-growth": scopes.growth,
    "cold-start": cold_start.measure,
    "import": sdk_import.measure,
    "capacity": capacity.measure,
    "cost": cost.measure,
}
ON_REQUEST = {
    "erasure": erasure.measure,
    "rollout": rollout.measure,
    "finding": finding.measure,
    "sweeps": sweeps.measure,
}


def main(arguments):
    names, timing.short = [name for name in arguments if name != "--short"], "--short" in arguments
    known = USUAL | ON_REQUEST
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark {unknown.pop()}. There are: {', '.join(known)}.")
    isolate_from_aws()
    terminal = sys.stdout
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}", flush=True)
    # The handlers still format and write their logs and metrics; the lines just go nowhere.
    with tempfile.TemporaryDirectory() as folder, Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere):
        logger.registered_handler.setStream(nowhere)
        with Stack(folder, "--empty") as stack:
            for name in names or USUAL:
                for line in known[name](stack):
                    print(line, file=terminal, flush=True)


main(sys.argv[1:])
