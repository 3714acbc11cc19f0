"""Whether this is the long run, and keeping its output down to the report."""

import os
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from gatehouse.server.logs import logger

SOAK = os.environ.get("GATEHOUSE_SOAK") == "1"


@contextmanager
def hushed():
    """Drops the handlers' log and metric lines. Gives the errors that they logged, which no run should have."""
    errors = []

    def drop(record):
        if record.levelname == "ERROR":
            errors.append(f"{record.getMessage()}: {record.exc_info and repr(record.exc_info[1])}")
        return False

    logger.addFilter(drop)
    try:
        with Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere):
            yield errors
    finally:
        logger.removeFilter(drop)


def report(title, tally):
    print(f"\n{title}", *(f"{count:>10,}  {name}" for name, count in sorted(tally.items())), sep="\n")
