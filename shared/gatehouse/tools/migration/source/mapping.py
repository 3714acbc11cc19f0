"""The TOML file that lets other names stand for the expected ones, and settles what a source cannot say itself."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import ConfigDict, Field, ValidationError

from gatehouse.api.fields import Flag, Id, UserId, printable
from gatehouse.api.models import Input
from gatehouse.api.validation import invalid_from
from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.delimited import Quoting
from gatehouse.tools.migration.source.schema import ACTION_OF, EMAIL, SHAPES, SUBJECT, Format, Kind, ModularTable, Shape
from gatehouse.tools.migration.source.sheets import Column
from gatehouse.tools.text_files import read_text

Name = Annotated[str, printable(128)]

_SELECT = re.compile(r"(\s|--.*|\()*+(SELECT|WITH)\b", re.IGNORECASE)
_WRITES_A_FILE = re.compile(r"\bINTO\s+(OUTFILE|DUMPFILE)\b", re.IGNORECASE)
# The keys that mean something only to some formats.
_ONLY_FOR = {
    "subject": (Format.MODULAR, Format.DJANGO, Format.LARAVEL),
    "foreign_rows": (Format.MODULAR,),
    "actions": (Format.MODULAR,),
    "queries": (Format.NEUTRAL,),
    "respell": (Format.NEUTRAL,),
    "tenant": (Format.DJANGO, Format.LARAVEL, Format.CASBIN),
    "guard": (Format.LARAVEL,),
    "model_type": (Format.LARAVEL,),
    "wildcards": (Format.LARAVEL,),
    "super_roles": (Format.LARAVEL,),
    "model": (Format.CASBIN,),
    "users": (Format.CASBIN,),
    "roles": (Format.CASBIN,),
}


class SourceMapping(Input):
    # Older versions of pydantic warn of the name `model_type`.
    model_config = ConfigDict(protected_namespaces=())

    format: Annotated[Format, Field(strict=False)] | None = None
    subject: Name | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    timezone: Name = "UTC"
    encoding: Name | None = None
    quoting: Annotated[Quoting, Field(strict=False)] | None = None
    tables: dict[Name, Name] = {}
    columns: dict[Name, dict[str, Name]] = {}
    ignore: dict[Name, list[Name]] = {}
    plans: dict[Name, Id] = {}
    foreign_rows: Literal["count", "ignore"] = "count"
    actions: dict[Name, Id] = {}
    queries: dict[Name, str] = {}
    respell: Flag = False
    tenant: Id = "main"
    guard: Name | None = None
    model_type: Name | None = None
    wildcards: Flag = False
    super_roles: list[Name] = []
    model: str | None = None
    users: list[UserId] = []
    roles: list[UserId] = []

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
        return mapping.model_copy(update={"model": str(path.parent / mapping.model)}) if mapping.model else mapping

    def table(self, table: str) -> str:
        return self.tables.get(table, str(table))

    def shapes(self, system: Format) -> dict[str, Shape]:
        """With a column for each further action, and without the members' addresses if those are to be ignored."""
        if flaw := self._misfit(system):
            raise BadInput(f"The source is in the {system} format, so in the mapping, {flaw}")
        shapes = dict(SHAPES[system])
        if self.actions:
            usual = shapes[ModularTable.PERMISSIONS]
            shapes[ModularTable.PERMISSIONS] = usual._replace(
                columns={**usual.columns, **dict.fromkeys(self.actions, Kind.FLAG)}
            )
        if EMAIL in map(str.lower, self.ignore.get("members", ())):
            kept = {name: kind for name, kind in shapes["members"].columns.items() if name != EMAIL}
            shapes["members"] = shapes["members"]._replace(columns=kept)
        return shapes

    def columns_of(self, table: str, shape: Shape) -> list[Column]:
        """An optional column that the mapping names must be there: its absence would be a misspelling."""
        renamed, first = dict(self.columns.get(table, {})), next(iter(shape.columns))
        renamed[SUBJECT] = self.subject or renamed.get(first, first)
        return [Column(renamed.get(n, n), n in renamed or n not in shape.optional) for n in shape.columns]

    def _flaw(self) -> str | None:
        for table, query in self.queries.items():
            if not _SELECT.match(query) or _WRITES_A_FILE.search(query):
                return f"queries.{table}: must be one SELECT."
        for column, action in self.actions.items():
            if column in SHAPES[Format.MODULAR][ModularTable.PERMISSIONS].columns or action in ACTION_OF.values():
                return f"actions.{column}: is read already. To give a column another name, use [columns.permisos]."
        if self.timezone not in available_timezones():
            return "timezone: is not a known time zone, such as America/Lima."
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, UnicodeError):
            return "encoding: is not a known encoding, such as cp1252."
        return self._misfit(self.format) if self.format else self._unknown_name()

    def _misfit(self, system: Format) -> str | None:
        for key in sorted(self.model_fields_set & _ONLY_FOR.keys()):
            if system not in _ONLY_FOR[key]:
                return f"{key}: has no meaning. It is for {', '.join(_ONLY_FOR[key])}."
        return self._unknown_name(system)

    def _unknown_name(self, system: Format | None = None) -> str | None:
        shapes = SHAPES[system] if system else {t: s for tables in SHAPES.values() for t, s in tables.items()}
        for key in ("tables", "columns", "ignore", "queries"):
            if unknown := sorted(getattr(self, key).keys() - shapes.keys()):
                return f"{key}.{unknown[0]}: must be one of {', '.join(shapes)}."
        for table, renamed in self.columns.items():
            known = [name for name in shapes[table].columns if name != SUBJECT]
            if unknown := sorted(renamed.keys() - known):
                return f"columns.{table}.{unknown[0]}: is not one of {', '.join(known)}."
        return None
