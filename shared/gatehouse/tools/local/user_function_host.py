"""The Lambda handler that stands before a team's own on the local stack. It runs in that function's process."""

import importlib.util
import inspect
import logging
import os
import sys
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path

# An event that only loads the file.
LOAD = {"gatehouse": "load"}
_GATED_MODULE = "gatehouse.server.runs.consumer"


class Unfit(Exception):
    """The file imports, and is not what it was given as."""


def handler(event: object, context: object) -> object:
    own = _loaded()
    return None if event == LOAD else own(event, context)


@cache
def _loaded() -> Callable[[object, object], object]:
    """From where it lies, so that it can import its neighbours and its tracebacks name real files."""
    path, name = Path(os.environ["GATEHOUSE_OWN_FILE"]), os.environ["GATEHOUSE_OWN_HANDLER"]
    sys.path.insert(0, str(path.parent))
    spec = importlib.util.spec_from_file_location(path.stem, path)
    if spec is None or spec.loader is None:
        raise Unfit("it is not a .py file.")
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(spec.name, module)
    try:
        spec.loader.exec_module(module)
    except SystemExit:
        raise Unfit("it exits as it is imported.") from None
    found: Callable[[object, object], object] | None = getattr(module, name, None)
    if not callable(found):
        raise Unfit(f"it has no function `{name}`. Name another as FILE:FUNCTION.")
    if "GATEHOUSE_TABLE" not in os.environ:
        if type(found).__name__ == "QueueHandler":
            raise Unfit(f"`{name}` is `@gated`. Give it with --consumer.")
    elif _GATED_MODULE not in sys.modules:
        raise Unfit(f"`{name}` is not `@gated`. Give a plain function with --executor.")
    else:
        logging.getLogger("gatehouse.server").addFilter(_with_traceback)
    try:
        inspect.signature(found).bind("event", "context")
    except TypeError:
        raise Unfit(f"`{name}` does not take (event, context). A function of a job needs `@gated`.") from None
    return found


def _with_traceback(record: logging.LogRecord) -> bool:
    """`@gated` keeps an error's text out of its log. On the author's own machine they may read it."""
    if hasattr(record, "frames"):
        traceback.print_exc()
    return True
