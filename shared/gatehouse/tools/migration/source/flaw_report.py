"""The flaws found so far, so that all of them can be reported together."""

from collections.abc import Collection, Mapping
from typing import TypeVar

from gatehouse.client.errors import Flaw
from gatehouse.tools.migration.source.model import Row

R = TypeVar("R", bound=Row)

# Whose a row is, if it should name a tenant and does not.
NOBODY = ""


class Report:
    """With tenants `chosen`, the flaws of the others are not kept."""

    def __init__(self, places: Mapping[str, str], chosen: Collection[str] = (), skipping: bool = False) -> None:
        self.places = places
        self.skipping = skipping
        self._chosen = chosen
        self._flaws: dict[str, dict[Flaw, bool]] = {table: {} for table in places}
        # Whole tables (None) and rows that were reported and left out. What refers to them is not at fault.
        self._left_out: set[tuple[str, str | None]] = set()

    def flaws(self, fatal_only: bool = False) -> list[Flaw]:
        """In the order of the tables, so that a cause comes before what follows from it."""
        return [flaw for found in self._flaws.values() for flaw in sorted(found) if found[flaw] or not fatal_only]

    def add(self, table: str, line: int, message: str, tenant: str | None = None) -> None:
        """A flaw that leaving something out gets round. Without a tenant, it concerns them all."""
        if tenant is None or not self._chosen or tenant in self._chosen:
            self._flaws[table].setdefault(Flaw(self.places[table], line, message), False)

    def stop(self, table: str, line: int, message: str) -> None:
        """A flaw that nothing gets round."""
        self._flaws[table][Flaw(self.places[table], line, message)] = True

    def leave_out(self, table: str, key: str | None = None) -> None:
        self._left_out.add((table, key))

    def was_left_out(self, table: str, key: str | None = None) -> bool:
        return (table, None) in self._left_out or (table, key) in self._left_out

    def dangling(self, table: str, line: int, target: str, key: str, what: str, tenant: str | None = None) -> None:
        if not self.was_left_out(target, key):
            self.add(table, line, f"points at {what}, which is not in {self.places[target]}.", tenant)
        elif self.skipping:
            self.add(table, line, f"points at {what}, which is left out.", tenant)

    def merge(self, table: str, rows: dict[str, R], key: str, row: R, what: str, tenant: str | None = None) -> bool:
        """Whether the row agrees with any that came before it."""
        first = rows.setdefault(key, row)
        if first is row or first == row:
            return True
        self.conflict(table, row, first, what, tenant)
        return False

    def conflict(self, table: str, row: Row, other: Row, what: str, tenant: str | None = None) -> None:
        """Which of two rows is right cannot be guessed, and what every tenant shares cannot be left out."""
        message = f"conflicts with line {other.line} about {what}. Keep one of them."
        if tenant is None:
            self.stop(table, row.line, message)
        else:
            self.add(table, row.line, message, tenant)
