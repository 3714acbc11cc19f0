"""From a folder or a URL to a Source, or to a report of everything that is wrong with it."""

from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from gatehouse.client.errors import BadInput
from gatehouse.migration.progress import Track, untracked
from gatehouse.migration.source import cells, checks
from gatehouse.migration.source.folder import Folder
from gatehouse.migration.source.intake import Intake
from gatehouse.migration.source.mapping import SourceMapping
from gatehouse.migration.source.report import Report
from gatehouse.migration.source.schema import COLUMNS, Reader, Table, Unreadable
from gatehouse.migration.source.values import Source

DEFAULT_ADMIN_ROLES = ("1",)


def read_source(
    location: str,
    mapping: SourceMapping,
    admin_roles: Collection[str] = DEFAULT_ADMIN_ROLES,
    track: Track = untracked,
) -> Source:
    with _open(location, mapping) as reader:
        report = Report({table: reader.place(mapping.table(table)) for table in Table})
        intake = Intake(report, admin_roles)
        for table in track(list(Table), "Reading tables"):
            try:
                _read_table(reader, mapping, table, intake, report)
            except Unreadable as reason:
                report.add(table, reason.line, str(reason))
                report.leave_out(table)
    intake.source.notes += reader.notes
    intake.source.notes += [
        f"No role of the source is `{name}`, which --admin-role names." for name in sorted(intake.unmatched_admin_roles)
    ]
    checks.check(intake.source, report)
    if flaws := report.flaws():
        raise BadInput(f"The source has {len(flaws):,} problem(s). Nothing was written.", flaws)
    return intake.source


def _open(location: str, mapping: SourceMapping) -> AbstractContextManager[Reader]:
    if location.lower().startswith(("mysql://", "mariadb://", "mysql+pymysql://")):
        try:
            from gatehouse.migration.source.database import snapshot
        except ModuleNotFoundError:
            raise BadInput("PyMySQL is missing. Install Gatehouse with its `mysql` extra.") from None
        return snapshot(location)
    try:
        return nullcontext(Folder(Path(location), mapping.encoding))
    except OSError as error:
        # It may be a mistyped URL, with a password in it.
        shown = "The source" if ":" in location or "@" in location else location
        raise BadInput(f"{shown} is not a folder of CSV files or a mysql:// URL ({error.strerror}).") from None


def _read_table(reader: Reader, mapping: SourceMapping, table: Table, intake: Intake, report: Report) -> None:
    columns, take = mapping.columns_of(table), intake.take[table]
    parsers = [cells.parser(kind, mapping) for kind in COLUMNS[table].values()]
    for line, texts in reader.lines(mapping.table(table), columns, partial(report.add, table)):
        values: list[Any] = []
        flaws: dict[str, str] = {}
        for column, parse, text in zip(columns, parsers, texts, strict=True):
            try:
                values.append(parse(text))
            except ValueError as flaw:
                flaws[column.name] = str(flaw)
        if not flaws:
            take(line, *values)
            continue
        report.leave_out(table, texts[0].strip())
        for name, message in flaws.items():
            report.add(table, line, f"{name}: {message}")
