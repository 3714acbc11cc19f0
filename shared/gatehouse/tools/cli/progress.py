"""Progress bars, which go to standard error."""

import sys
from collections.abc import Iterator, Sequence
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

T = TypeVar("T")


def bar() -> Progress:
    """Shown only on a terminal, and cleared when it is done."""
    return Progress(
        "{task.description}",
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )


def track(items: Sequence[T], label: str) -> Iterator[T]:
    with bar() as shown:
        yield from shown.track(items, description=label)
