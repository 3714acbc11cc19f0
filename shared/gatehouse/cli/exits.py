"""What the exit codes mean, and the one place where an error becomes a message."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from http import HTTPStatus

import click
from pydantic import ValidationError

from gatehouse.cli import output
from gatehouse.client.errors import BadInput, NoAnswer, Refusal
from gatehouse.schema.validation import invalid_from

_BAD_REQUESTS = (HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)


class Exit(IntEnum):
    DONE = 0
    # The command worked, and its answer is no: denied, different, or not done for every tenant.
    NO = 1
    BAD_INPUT = 2
    REFUSED = 3
    NO_ANSWER = 4
    INTERRUPTED = 130


def no_if(condition: object) -> None:
    if condition:
        raise click.exceptions.Exit(Exit.NO)


@contextmanager
def reported(as_json: bool) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise _stop(Exit.BAD_INPUT, "bad_input", str(invalid_from(error)), as_json) from None
    except BadInput as error:
        for flaw in error.flaws:
            output.note(str(flaw))
        raise _stop(Exit.BAD_INPUT, "bad_input", str(error), as_json, flaws=error.flaws) from None
    except Refusal as error:
        status = Exit.BAD_INPUT if error.status in _BAD_REQUESTS else Exit.REFUSED
        raise _stop(status, error.code, str(error), as_json) from None
    except NoAnswer as error:
        raise _stop(Exit.NO_ANSWER, "no_answer", str(error), as_json) from None
    except KeyboardInterrupt:
        raise _stop(Exit.INTERRUPTED, "interrupted", "Interrupted.", as_json) from None


def _stop(status: Exit, code: str, detail: str, as_json: bool, **more: object) -> click.exceptions.Exit:
    output.note(f"Error: {detail}")
    if as_json:
        output.as_json({"error": code, "detail": detail, **more})
    return click.exceptions.Exit(status)
