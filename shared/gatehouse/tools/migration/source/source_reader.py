"""From a folder, a file or a URL to a Source, or to a report of everything that is wrong with it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.progress import Track, untracked
from gatehouse.tools.migration.source import tenant_checks
from gatehouse.tools.migration.source.casbin_policy import Policy
from gatehouse.tools.migration.source.database import Database
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.folder import Folder
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import SourceData
from gatehouse.tools.migration.source.schema import SHAPES, Format, Shape
from gatehouse.tools.migration.source.sheets import Reader, Unreadable
from gatehouse.tools.migration.source.system_base import Intake
from gatehouse.tools.migration.source.systems.casbin import Casbin
from gatehouse.tools.migration.source.systems.django import Django
from gatehouse.tools.migration.source.systems.laravel import Laravel
from gatehouse.tools.migration.source.systems.modular import Modular
from gatehouse.tools.migration.source.systems.neutral import Neutral
from gatehouse.tools.migration.source.table_loader import Loader

_INTAKES = {intake.format: intake for intake in (Modular, Neutral, Django, Laravel, Casbin)}
# Each is a module here, and an extra.
_ENGINES = {"mysql": "mysql", "mariadb": "mysql", "postgres": "postgres", "postgresql": "postgres"}
_DRIVERS = {"mysql": "PyMySQL", "postgres": "psycopg"}
_POLICY = "policy.csv"


def read_source(
    location: str,
    mapping: SourceMapping,
    admin_roles: Collection[str] = (),
    track: Track = untracked,
    tenants: Collection[str] = (),
    skip_flawed: bool = False,
) -> SourceData:
    """Given `tenants`, the others are read too, for the plans' defaults, but their flaws stop nothing."""
    with _open(location, mapping) as (reader, mapping):
        system = mapping.format or _recognised(reader, mapping)
        shapes = mapping.shapes(system)
        report = Report({table: reader.place(mapping.table(table)) for table in shapes}, tenants, skip_flawed)
        intake = _INTAKES[system](report, mapping, admin_roles)
        for table in track(list(shapes), "Reading tables"):
            _read_table(reader, intake, table, shapes[table])
    source = intake.source
    source.unread_tables = reader.others([mapping.table(table) for table in shapes])
    intake.finish()
    tenant_checks.check(intake)
    source.tenants_file = report.places[intake.tenants_table]
    source.notes += reader.notes
    source.notes += [
        f"No role of the source is `{name}`, which --admin-role names." for name in sorted(intake.unmatched_admin_roles)
    ]
    _rename_plans(source, mapping)
    if flaws := report.flaws(fatal_only=skip_flawed):
        raise BadInput(f"The source has {len(flaws):,} problem(s). Nothing was written.", flaws)
    source.skipped = report.flaws()
    return source


@contextmanager
def _open(location: str, mapping: SourceMapping) -> Iterator[tuple[Reader, SourceMapping]]:
    """With the mapping, as far as the place adds to it."""
    if "://" in location and (engine := _ENGINES.get(location.lower().partition(":")[0].partition("+")[0])):
        try:
            connect = import_module(f"{__package__}.{engine}").snapshot
        except ImportError:
            raise BadInput(f"{_DRIVERS[engine]} is missing. Install Gatehouse with its `{engine}` extra.") from None
        with connect(location) as snapshot:
            yield Database(snapshot, mapping.queries), mapping
    elif mapping.queries:
        raise BadInput("The mapping has [queries], so the source must be a mysql:// or postgresql:// URL.")
    else:
        yield _on_disk(location, mapping)


def _on_disk(location: str, mapping: SourceMapping) -> tuple[Reader, SourceMapping]:
    path = Path(location)
    try:
        policy = path if path.is_file() else path / _POLICY
        files = list((policy.parent if policy.is_file() else path).iterdir())
    except OSError as error:
        # It may be a mistyped URL, with a password in it.
        shown = "The source" if ":" in location or "@" in location else location
        raise BadInput(f"{shown} is not a folder, or a mysql:// or postgresql:// URL ({error.strerror}).") from None
    folder, models = Folder(files, mapping), [file for file in files if file.suffix == ".conf"]
    if path.is_file() and not Policy.starts(path):
        raise BadInput(f"{location} is not a folder or a Casbin policy. Give the folder that holds all the tables.")
    is_policy = path.is_file() or (
        policy.is_file() and Policy.starts(policy) and mapping.format in (None, Format.CASBIN)
    )
    reader = Policy(policy) if is_policy else folder
    system = Format.CASBIN if is_policy else mapping.format or _recognised(folder, mapping)
    beside = {"model": str(models[0])} if system is Format.CASBIN and len(models) == 1 and not mapping.model else {}
    return reader, mapping.model_copy(update={"format": system, **beside})


def _recognised(reader: Reader, mapping: SourceMapping) -> Format:
    """The format that has all of its tables there, or else the most."""
    found = {
        system: [reader.has(mapping.table(table)) for table, shape in shapes.items() if shape.required]
        for system, shapes in SHAPES.items()
    }
    if mapping.queries:
        return Format.NEUTRAL
    if len(whole := [system for system in found if all(found[system])]) > 1:
        raise BadInput(f"The source has the tables of {' and '.join(whole)}. Choose with `format` in the mapping.")
    best = whole[0] if whole else max(found, key=lambda system: sum(found[system]))
    if not any(found[best]):
        raise BadInput(
            "The source has no table that is known. Any system can be read as members.csv and grants.csv, or with "
            "[queries] in a mapping. Django's, Laravel's and Casbin's tables, and `permisos` and its eight, are "
            "recognised by their names."
        )
    return best


def _read_table(reader: Reader, intake: Intake, table: str, shape: Shape) -> None:
    mapping, report = intake.mapping, intake.report
    if not (shape.required or table in mapping.tables or reader.has(table)):
        return
    loader, take = Loader(table, shape, mapping, report), intake.taker(table)
    try:
        sheet = reader.open(mapping.table(table), loader.columns)
        intake.present[table] = loader.present(sheet)
        intake.check_columns(table, sheet.header_line)
        if (unread := loader.unread(sheet)).columns or unread.absent:
            intake.source.unread.append(unread)
        for line, values in loader.rows(sheet, partial(intake.spoil, table)):
            take(line, *values)
    except Unreadable as reason:
        report.stop(table, reason.line, str(reason))
        report.leave_out(table)
        intake.depleted.add(None)


def _rename_plans(source: SourceData, mapping: SourceMapping) -> None:
    if not mapping.plans:
        return
    if unknown := sorted(mapping.plans.keys() - source.plans.keys()):
        source.notes.append(f"The source has no plan {', '.join(unknown)}, which the mapping renames.")
    names = {plan: mapping.plans.get(plan, plan) for plan in source.plans}
    if len(set(names.values())) < len(names):
        raise BadInput("Under [plans], the mapping gives two plans the same id.")
    source.plans = {names[plan]: row for plan, row in source.plans.items()}
    source.tenants = {name: replace(row, plan=names[row.plan]) for name, row in source.tenants.items()}
    for key, layers in source.permissions.items():
        source.permissions[key] = {plan and names[plan]: rows for plan, rows in layers.items()}
