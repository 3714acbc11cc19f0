"""The flaws found so far, so that all of them can be reported together."""

from collections.abc import Mapping
from typing import TypeVar

from gatehouse.client.errors import Flaw
from gatehouse.migration.source.schema import Table
from gatehouse.migration.source.values import Row

R = TypeVar("R", bound=Row)


class Report:
    def __init__(self, places: Mapping[Table, str]) -> None:
        self._flaws: dict[Table, list[Flaw]] = {table: [] for table in Table}
        self.places = places
        # Whole tables (None) and rows that were reported and left out. What refers to them is not at fault.
        self._left_out: set[tuple[Table, str | None]] = set()

    def flaws(self) -> list[Flaw]:
        """In the order of the tables, so that a cause comes before what follows from it."""
        return [flaw for found in self._flaws.values() for flaw in sorted(found)]

    def add(self, table: Table, line: int, message: str) -> None:
        self._flaws[table].append(Flaw(self.places[table], line, message))

    def leave_out(self, table: Table, key: str | None = None) -> None:
        self._left_out.add((table, key))

    def was_left_out(self, table: Table, key: str | None = None) -> bool:
        return (table, None) in self._left_out or (table, key) in self._left_out

    def dangling(self, table: Table, line: int, target: Table, key: str, what: str) -> None:
        if not self.was_left_out(target, key):
            self.add(table, line, f"points at {what}, which is not in {self.places[target]}.")

    def merge(self, table: Table, rows: dict[str, R], key: str, row: R, what: str) -> None:
        first = rows.setdefault(key, row)
        if first != row:
            self.conflict(table, row, first, what)

    def conflict(self, table: Table, row: Row, other: Row, what: str) -> None:
        self.add(table, row.line, f"conflicts with line {other.line} about {what}. Keep one of them.")
