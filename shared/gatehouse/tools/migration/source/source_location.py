"""What SOURCE is: a database, a folder or a workbook of tables, a Casbin policy or a Django dump."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source import sqlite, workbook
from gatehouse.tools.migration.source.casbin_policy import Policy
from gatehouse.tools.migration.source.database import Database
from gatehouse.tools.migration.source.django_dump import DjangoDump
from gatehouse.tools.migration.source.folder import Book, Folder
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.schema import SHAPES, Format
from gatehouse.tools.migration.source.sheets import Reader, Unreadable
from gatehouse.tools.text_files import encoding_of, read_text

# Each is a module here, and an extra.
_ENGINES = {"mysql": "mysql", "mariadb": "mysql", "postgres": "postgres", "postgresql": "postgres"}
_DRIVERS = {"mysql": "PyMySQL", "postgres": "psycopg"}
_FIRST_BYTES = 4096
_JSON = re.compile(r'\s*(\[\s*[{\]]|\{\s*")')
_SQL = re.compile(r"PGDMP|\s*(-- |--$|/\*|(CREATE|INSERT|DROP|PRAGMA|BEGIN|SET) )", re.MULTILINE)
_LOAD_THE_DUMP = (
    "is an SQL dump, which only its database can read. Load it into an empty one, with `mysql NAME < FILE`, "
    "`psql -d NAME -f FILE`, `pg_restore -d NAME FILE` or `sqlite3 NAME.db < FILE`. Then give that database's URL, or "
    "the SQLite file."
)


@contextmanager
def opened(location: str, mapping: SourceMapping) -> Iterator[tuple[Reader, Format, SourceMapping]]:
    """The mapping comes back with the Casbin model that lies beside the source, if it named none."""
    with _reader(location, mapping) as (reader, beside):
        system = mapping.format or _recognised(reader, mapping)
        if system is Format.CASBIN and not mapping.model:
            mapping = mapping.model_copy(update={"model": _casbin_model(beside)})
        yield reader, system, mapping


@contextmanager
def _reader(location: str, mapping: SourceMapping) -> Iterator[tuple[Reader, Sequence[Path]]]:
    """With the files that are in the same folder."""
    if "://" in location and (engine := _ENGINES.get(location.lower().partition(":")[0].partition("+")[0])):
        try:
            connect = import_module(f"{__package__}.{engine}").snapshot
        except ImportError:
            raise BadInput(f"{_DRIVERS[engine]} is missing. Install Gatehouse with its `{engine}` extra.") from None
        with connect(location) as snapshot:
            yield Database(snapshot, mapping.queries), ()
        return
    path = Path(location)
    try:
        files, start = (list(path.parent.iterdir()), _start(path)) if path.is_file() else (list(path.iterdir()), b"")
    except OSError as error:
        # It may be a mistyped URL, with a password in it.
        shown = "The source" if ":" in location or "@" in location else location
        raise BadInput(
            f"{shown} is not a folder, a file, or a mysql:// or postgresql:// URL ({error.strerror})."
        ) from None
    folder = Folder(files, mapping)
    if start.startswith(sqlite.SIGNATURE):
        with sqlite.snapshot(path) as snapshot:
            yield Database(snapshot, mapping.queries), folder.files
    elif mapping.queries:
        raise BadInput("The mapping has [queries], so the source must be a database's URL or an SQLite file.")
    else:
        yield _in_file(path, start, folder, mapping) if path.is_file() else _in_folder(folder, mapping), folder.files


def _start(file: Path) -> bytes:
    with file.open("rb") as opened_file:
        return opened_file.read(_FIRST_BYTES)


def _in_file(file: Path, start: bytes, folder: Folder, mapping: SourceMapping) -> Reader:
    text = start.decode(encoding_of(start), errors="replace")
    if _JSON.match(text):
        _require_format(file, Format.DJANGO, mapping)
        return DjangoDump(file, read_text(file, mapping.encoding), mapping)
    if _is_sql(file) or _SQL.match(text):
        raise BadInput(f"{file} {_LOAD_THE_DUMP}")
    try:
        book = Book(file) if file.suffix.lower() in workbook.SUFFIXES else None
    except Unreadable as reason:
        raise BadInput(f"{file} {reason}") from None
    # A row of the tenant `g1` looks like a rule.
    is_neutral = book and all(book.has(mapping.table(table)) for table in ("members", "grants"))
    if not is_neutral and (policy := Policy.read(file, folder)):
        _require_format(file, Format.CASBIN, mapping)
        return policy
    if book and _has_a_table(book, mapping):
        return book
    raise BadInput(
        f"{file} is not a Casbin policy, an SQLite database or the JSON of Django's `dumpdata`, nor a workbook whose "
        "sheets are named for tables, such as members and grants. If it is one table, give the folder that holds a "
        "file for each."
    )


def _in_folder(folder: Folder, mapping: SourceMapping) -> Reader:
    if mapping.format in (None, Format.CASBIN):
        policies = {file.name: policy for file in folder.exports("policy") if (policy := Policy.read(file, folder))}
        if len(policies) > 1:
            raise BadInput(f"{' and '.join(policies)} could both be the policy. Give the file itself.")
        if policies:
            return policies.popitem()[1]
    if not _has_a_table(folder, mapping):
        if dump := next(filter(_is_sql, folder.files), None):
            raise BadInput(f"{dump} {_LOAD_THE_DUMP}")
        if empty := folder.exports("policy"):
            raise BadInput(f"{empty[0]} has no Casbin rule: a line that starts with `p` or `g` and a delimiter.")
    return folder


def _has_a_table(reader: Reader, mapping: SourceMapping) -> bool:
    return any(reader.has(mapping.table(table)) for shapes in SHAPES.values() for table in shapes)


def _is_sql(file: Path) -> bool:
    return ".sql" in map(str.lower, file.suffixes[-2:]) and file.suffix.lower() not in (".csv", ".txt")


def _require_format(file: Path, system: Format, mapping: SourceMapping) -> None:
    if mapping.format not in (None, system):
        raise BadInput(f"{file} is in the {system} format, and the mapping says {mapping.format}.")


def _casbin_model(beside: Sequence[Path]) -> str | None:
    """With the wrong model, or with none, the same rules would mean something else."""
    models = [file for file in beside if file.suffix.lower() == ".conf"]
    if len(models) > 1:
        models = [file for file in models if file.stem.lower() == "model"] or models
    if len(models) > 1:
        raise BadInput(f"{models[0].name} and {models[1].name} could both be the model. Set `model` in the mapping.")
    return str(models[0]) if models else None


def _recognised(reader: Reader, mapping: SourceMapping) -> Format:
    """The format that has all of its tables there, or else the most."""
    if mapping.queries:
        return Format.NEUTRAL
    found = {
        system: [reader.has(mapping.table(table)) for table, shape in shapes.items() if shape.required]
        for system, shapes in SHAPES.items()
    }
    if len(whole := [system for system in found if all(found[system])]) > 1:
        raise BadInput(f"The source has the tables of {' and '.join(whole)}. Choose with `format` in the mapping.")
    best = whole[0] if whole else max(found, key=lambda system: sum(found[system]))
    if not any(found[best]):
        raise BadInput(
            "The source has no table that is known. Any system can be read as members.csv and grants.csv, or with "
            "[queries] in a mapping. Django's, Laravel's and Casbin's tables, and `permisos` and its eight, are "
            "recognised by their names. For a workbook with a sheet for each table, a Casbin policy, a Django dump or "
            "an SQLite database, give the file itself."
        )
    return best
