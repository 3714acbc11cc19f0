"""A function's start. What its imports make lives as long as the process, so looking for garbage in it is waste."""

import gc
import os

_USUAL = gc.get_threshold()
# More than the imports make. A function that never calls `finish` still collects, only seldom.
_OBJECTS = 250_000


def in_lambda() -> bool:
    return "AWS_LAMBDA_FUNCTION_NAME" in os.environ


def begin() -> None:
    if in_lambda():
        gc.set_threshold(_OBJECTS)


def finish() -> None:
    gc.freeze()
    gc.set_threshold(*_USUAL)
