"""Starts a local Gatehouse, and Notes beside it. Neither keeps anything once it stops."""

import os
import sys
from pathlib import Path

import uvicorn

from pay import DEMO_SECRET

sys.path.append(str(Path(__file__).resolve().parents[1]))
import local_stack


def main() -> None:
    listener = local_stack.listener(__doc__)
    with local_stack.running(Path(__file__).with_name("gatehouse.yaml")) as folder:
        os.environ["NOTES_DATABASE"] = str(folder / "notes.db")
        os.environ.setdefault("STRIPE_SECRET", DEMO_SECRET)
        local_stack.announce("Notes", listener)
        uvicorn.Server(uvicorn.Config("notes.app:from_environment", factory=True, log_level="warning")).run([listener])


if __name__ == "__main__":
    main()
