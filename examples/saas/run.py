"""Starts a local Gatehouse, and Notes beside it. Neither keeps anything once it stops."""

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

import uvicorn

from pay import DEMO_SECRET

HOST = "127.0.0.1"


@contextmanager
def local_stack(ready: Path) -> Iterator[dict[str, str]]:
    """Gives its addresses."""
    command = [
        Path(sys.executable).with_name("gatehouse"),
        "dev",
        "--port=0",
        "--config",
        Path(__file__).with_name("gatehouse.yaml"),
    ]
    with subprocess.Popen([*map(str, command), "--ready-file", str(ready)], stdout=subprocess.DEVNULL) as stack:
        try:
            while not ready.exists():
                if stack.poll() is not None:
                    sys.exit("Gatehouse did not start.")
                time.sleep(0.1)
            yield json.loads(ready.read_text())
        finally:
            stack.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8000, help="8000 by default; 0 takes a free one")
    port = parser.parse_args().port
    try:
        listener = socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        sys.exit(f"Port {port} cannot be used ({error}). Choose another with --port.")
    for signum in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(signum, lambda *_: sys.exit())
    with tempfile.TemporaryDirectory() as folder, local_stack(Path(folder, "ready.json")) as stack:
        os.environ.update(
            NOTES_DATABASE=str(Path(folder, "notes.db")),
            STRIPE_SECRET=os.environ.get("STRIPE_SECRET", DEMO_SECRET),
            GATEHOUSE_URL=stack["api_url"],
            GATEHOUSE_ISSUER=stack["issuer"],
            GATEHOUSE_CLIENT_ID="backend",
            GATEHOUSE_CLIENT_SECRET="the local issuer takes any",
            # These may be set for another stack.
            GATEHOUSE_TOKEN="",
            GATEHOUSE_TABLE="",
        )
        print(f"Notes is ready at http://{HOST}:{listener.getsockname()[1]} (Ctrl-C stops it)")
        print(f"Its Gatehouse console: {stack['api_url']}/console", flush=True)
        uvicorn.Server(uvicorn.Config("notes.app:from_environment", factory=True, log_level="warning")).run([listener])


if __name__ == "__main__":
    main()
