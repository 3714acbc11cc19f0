"""From a table's text to its values, with every flaw reported."""

from collections.abc import Callable, Iterator, Sequence
from operator import call
from typing import Any

from gatehouse.tools.migration.source import cells
from gatehouse.tools.migration.source.flaw_report import NOBODY, Report
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import Unread
from gatehouse.tools.migration.source.schema import EMAIL, RIGHT, Kind, Shape
from gatehouse.tools.migration.source.sheets import Sheet
from gatehouse.tools.migration.source.unread_columns import looks_like_access


class Loader:
    def __init__(self, table: str, shape: Shape, mapping: SourceMapping, report: Report) -> None:
        self._table, self._shape, self._mapping, self._report = table, shape, mapping, report
        self.columns = mapping.columns_of(table, shape)
        self._parsers = [cells.parser(kind, mapping) for kind in shape.columns.values()]

    def present(self, sheet: Sheet) -> set[str]:
        """The columns that it has, by the schema's names for them."""
        return {
            n for n, column in zip(self._shape.columns, self.columns, strict=True) if column.name.lower() in sheet.names
        }

    def unread(self, sheet: Sheet) -> Unread:
        """A column that may decide access stops everything, until the mapping says what to do with it."""
        read, table = {column.name.lower() for column in self.columns}, self._table
        names = [name for name in dict.fromkeys(sheet.names) if name and name not in read]
        absent = [column.name for column in self.columns if column.name.lower() not in sheet.names]
        # Either form will do, so the other is not missed. Nor is an address or a label: the stack keeps its own.
        absent = [name for name in absent if name not in (*RIGHT, "user", "group", EMAIL, "label")]
        ignored = {name.lower() for name in self._mapping.ignore.get(table, ())}
        ways = [f"[columns.{table}]", *["[actions]"] * ("actions_json" in self._shape.columns)]
        lacks_a_limit = not {"tenant", "until"}.isdisjoint(self._shape.columns.keys() - self.present(sheet))
        for name in names:
            if name not in ignored and looks_like_access(name, sheet.flags, self._shape.grants, lacks_a_limit):
                message = (
                    f"has the column {name}, which is not read and looks as if it decides access. In the mapping, "
                    f'name it under {" or ".join(ways)}, or put {table} = ["{name}"] under [ignore].'
                )
                self._report.stop(table, sheet.header_line, message)
        return Unread(self._report.places[table], names, absent)

    def rows(self, sheet: Sheet, spoil: Callable[[Sequence[Any]], None]) -> Iterator[tuple[int, list[Any]]]:
        for line, texts, flaw in sheet.lines:
            try:
                values = None if flaw else list(map(call, self._parsers, texts))
            except ValueError:
                values = None
            if values is None:
                spoil(self._blame(line, texts, flaw))
            else:
                yield line, values

    def _blame(self, line: int, texts: Sequence[str], malformed: str | None) -> list[Any]:
        """Gives what can be read of the row."""
        values: dict[str, Any] = {}
        flaws = {}
        for name, column, parse, text in zip(self._shape.columns, self.columns, self._parsers, texts, strict=True):
            try:
                values[name] = parse(text)
            except ValueError as flaw:
                values[name], flaws[column.name] = None, f"{column.name}: {flaw}"
        owner = self._shape.tenant
        tenant = values[owner] if owner else None
        if tenant is None and owner and not malformed and self._shape.columns[owner] in (Kind.ID, Kind.NAME):
            tenant = NOBODY
        # The cells of a malformed row may be from any column, so none is shown.
        for message in [malformed] if malformed else flaws.values():
            self._report.add(self._table, line, message, tenant)
        first = next(iter(values.values()))
        self._report.leave_out(self._table, first if isinstance(first, str) else texts[0].strip())
        return list(values.values())
