"""The TOML file that lets other names stand for the expected ones, and settles what a file cannot say itself."""

import tomllib
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import ValidationError

from gatehouse.client.errors import BadInput
from gatehouse.client.text import read_text
from gatehouse.migration.source.schema import COLUMNS, OPTIONAL, SUBJECT, Column, Table
from gatehouse.schema.fields import printable
from gatehouse.schema.models import Input
from gatehouse.schema.validation import invalid_from

Name = Annotated[str, printable(128)]


class SourceMapping(Input):
    subject: Name | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    timezone: Name = "UTC"
    encoding: Name | None = None
    tables: dict[Table, Name] = {}
    columns: dict[Table, dict[str, Name]] = {}

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            mapping = cls.model_validate(tomllib.loads(read_text(path)))
        except tomllib.TOMLDecodeError as error:
            raise BadInput(f"{path} is not valid TOML: {error}.") from None
        except ValidationError as error:
            raise BadInput(f"{path}: {invalid_from(error)}") from None
        if flaw := mapping._flaw():
            raise BadInput(f"{path}: {flaw}")
        return mapping

    def table(self, table: Table) -> str:
        return self.tables.get(table, table.value)

    def columns_of(self, table: Table) -> list[Column]:
        """An optional column that the mapping names must be there: its absence would be a misspelling."""
        renamed = dict(self.columns.get(table, {}))
        renamed[SUBJECT] = self.subject or renamed.get("id_usuario", "id_usuario")
        return [
            Column(renamed.get(name, name), name in renamed or (table, name) not in OPTIONAL) for name in COLUMNS[table]
        ]

    def _flaw(self) -> str | None:
        for table, renamed in self.columns.items():
            known = [name for name in COLUMNS[table] if name != SUBJECT]
            if unknown := sorted(renamed.keys() - known):
                return f"columns.{table}.{unknown[0]}: is not one of {', '.join(known)}."
        if self.timezone not in available_timezones():
            return "timezone: is not a known time zone, such as America/Lima."
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, UnicodeError):
            return "encoding: is not a known encoding, such as cp1252."
        return None
