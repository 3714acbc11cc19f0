"""What the exit codes mean, and the one place where an error becomes a message."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from http import HTTPStatus

import click
from pydantic_core import ValidationError

from gatehouse.api.validation import invalid_from
from gatehouse.client.errors import BadInput, NoAnswer, Refusal
from gatehouse.tools.cli import output

_BAD_REQUESTS = (HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)


class Exit(IntEnum):
    DONE = 0
    """The command succeeded."""
    NO = 1
    """The command worked, and its answer is no: denied, different, or not done for every tenant."""
    BAD_INPUT = 2
    """An option, a file or a value is wrong."""
    REFUSED = 3
    """The stack refused the request."""
    NO_ANSWER = 4
    """The stack could not be reached, or stayed unavailable."""
    INTERRUPTED = 130
    """The command was interrupted."""
    PIPE_CLOSED = 141
    """The program that read the output closed the pipe. A shell reports the same for any other program."""


def no_if(condition: object) -> None:
    if condition:
        raise click.exceptions.Exit(Exit.NO)


def stop(status: Exit, code: str, detail: str, as_json: bool, **more: object) -> click.exceptions.Exit:
    output.note(f"Error: {detail}")
    if as_json:
        output.as_json({"error": code, "detail": detail, **more})
    return click.exceptions.Exit(status)


def confirm(question: str, yes: bool, as_json: bool) -> None:
    """Only at a terminal. A script is taken to mean what it says."""
    if not yes and sys.stdin.isatty() and not click.confirm(output.plain(question), err=True):
        raise stop(Exit.NO, "declined", "Nothing was changed.", as_json)


@contextmanager
def _quiet_on_a_closed_pipe() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        # Python flushes both once more as it exits.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise click.exceptions.Exit(Exit.PIPE_CLOSED) from None


@contextmanager
def reported(as_json: bool) -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's code page lacks is no reason to stop.
        sys.stdout.reconfigure(errors="backslashreplace")
    with _quiet_on_a_closed_pipe():
        try:
            yield
        except click.UsageError as error:
            if not as_json:
                raise
            raise stop(Exit.BAD_INPUT, "bad_input", error.format_message(), as_json) from None
        except ValidationError as error:
            raise stop(Exit.BAD_INPUT, "bad_input", str(invalid_from(error)), as_json) from None
        except BadInput as error:
            for flaw in error.flaws:
                output.note(str(flaw))
            raise stop(Exit.BAD_INPUT, "bad_input", str(error), as_json, flaws=error.flaws) from None
        except Refusal as error:
            status = Exit.BAD_INPUT if error.status in _BAD_REQUESTS else Exit.REFUSED
            raise stop(status, error.code, str(error), as_json) from None
        except NoAnswer as error:
            raise stop(Exit.NO_ANSWER, "no_answer", str(error), as_json) from None
        # At a prompt, click turns an interrupt into its own.
        except (KeyboardInterrupt, click.Abort):
            raise stop(Exit.INTERRUPTED, "interrupted", "Interrupted.", as_json) from None
