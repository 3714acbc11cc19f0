"""Why a command stops."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True, order=True)
class Flaw:
    """`file` is a table's name, and `line` a row's number, if the source is a database. Line 0 is the whole."""

    file: str
    line: int
    message: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.message}" if self.line else f"{self.file}: {self.message}"


class BadInput(Exception):
    """Something that the operator gave must be put right. `flaws` lists each thing, if there are several."""

    def __init__(self, message: str, flaws: Sequence[Flaw] = ()) -> None:
        super().__init__(message)
        self.flaws = flaws


class Refusal(Exception):
    """The stack answered with a problem."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(detail)
        self.status = status
        self.code = code


class NoAnswer(Exception):
    """The stack could not be reached, or stayed unavailable."""
