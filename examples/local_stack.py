"""What the examples' `run.py` share: a port of their own, and a local Gatehouse for as long as they run."""

import argparse
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

HOST = "127.0.0.1"


def listener(description: str | None) -> socket.socket:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--port", type=int, default=8000, help="8000 by default; 0 takes a free one")
    port = parser.parse_args().port
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        sys.exit(f"Port {port} cannot be used ({error}). Choose another with --port.")


@contextmanager
def running(config: Path) -> Iterator[Path]:
    """Points `Gatehouse.from_env()` at it, and gives a temporary folder."""
    for signum in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(signum, lambda *_: sys.exit())
    with tempfile.TemporaryDirectory() as folder:
        ready = Path(folder, "ready.json")
        command = [Path(sys.executable).with_name("gatehouse"), "dev", "--port=0", "--config", config]
        with subprocess.Popen([*map(str, command), "--ready-file", str(ready)], stdout=subprocess.DEVNULL) as stack:
            try:
                while not ready.exists():
                    if stack.poll() is not None:
                        sys.exit("Gatehouse did not start.")
                    time.sleep(0.1)
                _point_at(json.loads(ready.read_text()))
                yield Path(folder)
            finally:
                stack.terminate()


def announce(name: str, listening: socket.socket) -> None:
    print(f"{name} is ready at http://{HOST}:{listening.getsockname()[1]} (Ctrl-C stops it)")
    print(f"Its Gatehouse console: {os.environ['GATEHOUSE_URL']}/console", flush=True)


def _point_at(stack: dict[str, str]) -> None:
    os.environ.update(
        GATEHOUSE_URL=stack["api_url"],
        GATEHOUSE_ISSUER=stack["issuer"],
        GATEHOUSE_CLIENT_ID="backend",
        GATEHOUSE_CLIENT_SECRET="the local issuer takes any",
        # These may be set for another stack.
        GATEHOUSE_TOKEN="",
        GATEHOUSE_TABLE="",
    )
