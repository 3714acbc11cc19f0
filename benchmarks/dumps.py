"""Time and memory of a dump and a load: of the command, and of the two functions that answer it.

python -m benchmarks.dumps [tenants=N | members=N]...

The functions share one process, which holds more than either does in Lambda. The emulator's work is in the wall time.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing, redirect_stdout
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx

from gatehouse.api.clock import SystemClock
from gatehouse.server.logs import logger
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Patience, Settings

SIZES = ("tenants=250", "tenants=1000", "members=25000", "members=100000")
# A child's peak memory starts at its parent's, so each process that is measured is started by this small one.
MEASURING = """
import json, os, subprocess, sys
_, status, used = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
peak = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
print(json.dumps([status, used.ru_utime + used.ru_stime, peak]))
"""


def runtime_on(endpoint, table):
    """The emulator goes through a whole partition for each query, which takes seconds at the largest size."""
    return Runtime(Settings(table, frozenset({"operator"}), patience=Patience(60)), SystemClock(), endpoint)


def serve(endpoint, table):
    """The functions, until they are asked for a GET. Then says how long the longest request took."""
    from functions import dump, load
    from gatehouse.tools.local.in_process_gateway import InProcessGateway

    apis, longest, asked_to_stop = {"dump": dump.handler, "load": load.handler}, [0.0], []
    runtime, router = runtime_on(endpoint, table), InProcessGateway(apis)

    class Gateway(BaseHTTPRequestHandler):
        def do_POST(self):
            body, started = self.rfile.read(int(self.headers["Content-Length"])), time.perf_counter()
            function, event = router.route("POST", self.path, "operator", body, {"content-length": str(len(body))})
            with redirect_stdout(None):
                reply = apis[function](event, None, runtime)
            longest[0] = max(longest[0], time.perf_counter() - started)
            self.answer(reply["statusCode"], reply["body"])

        def do_GET(self):
            asked_to_stop.append(True)
            self.answer(200, str(longest[0]))

        def answer(self, status, text):
            self.send_response_only(status)
            self.end_headers()
            self.wfile.write(text.encode())

    with HTTPServer(("127.0.0.1", 0), Gateway) as server:
        print(server.server_port, flush=True)
        while not asked_to_stop:
            server.handle_request()


def measured(*command):
    return subprocess.Popen([sys.executable, "-c", MEASURING, *map(str, command)], stdout=subprocess.PIPE, text=True)


def run(stack, system, *arguments):
    # The tests' modules are imported late, so that the functions' process does not carry them.
    from tests.support.stack import GATEHOUSE

    serving = ("-m", "benchmarks.dumps", "serve", stack.ready["aws_endpoint"], system.settings.table)
    with measured(sys.executable, *serving) as functions:
        url, started = f"http://127.0.0.1:{int(functions.stdout.readline())}", time.perf_counter()
        with measured(GATEHOUSE, *arguments, "--url", url, "--token", "operator") as command:
            *said, figures = command.stdout.read().splitlines()
        wall, longest = time.perf_counter() - started, float(httpx.get(url, trust_env=False).text)
        (status, *own), (_, *theirs) = json.loads(figures), json.loads(functions.stdout.read())
    if status:
        sys.exit(f"{arguments[0]} failed: {said}")
    return (
        f"{arguments[0]}: wall {wall:.0f} s; command {own[0]:.1f} CPU s, {own[1]:.0f} MB;"
        f" functions {theirs[0]:.1f} CPU s, {theirs[1]:.0f} MB, longest request {longest:.1f} s"
    )


def main(sizes):
    from benchmarks import crowd
    from benchmarks.fixture import GRANTS, world_on
    from gatehouse.tools.local.emulator import isolate_from_aws
    from tests.support.stack import Stack
    from tests.support.system import System

    isolate_from_aws()
    terminal = sys.stdout
    with tempfile.TemporaryDirectory() as folder, Stack(folder, "--empty") as stack, redirect_stdout(None):
        for size in sizes:
            what, count, dump = *size.split("="), Path(folder, size)
            with world_on(stack) as world, closing(System(world.system.aws)) as target:
                runtime = runtime_on(stack.ready["aws_endpoint"], world.system.settings.table)
                if what == "tenants":
                    crowd.copy_tenant(runtime, "acme", int(count) - 1)
                else:
                    crowd.add_entries(runtime, "acme", crowd.add_members(runtime, "acme", int(count), list(GRANTS)))
                for system, step in ((world.system, "dump"), (target, "load")):
                    print(f"{count} {what}, {run(stack, system, step, dump)}", file=terminal, flush=True)
            megabytes = sum(map(os.path.getsize, dump.iterdir())) / 1e6
            print(f"{count} {what}, files: {megabytes:.1f} MB", file=terminal, flush=True)


if __name__ == "__main__":
    logger.setLevel("WARNING")
    serve(*sys.argv[2:]) if sys.argv[1:2] == ["serve"] else main(sys.argv[1:] or SIZES)
