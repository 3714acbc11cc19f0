"""From a folder, a file or a URL to `SourceData`, or to a report of everything that is wrong with it."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.progress import Track, untracked
from gatehouse.tools.migration.source import source_location, tenant_checks
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import SourceData
from gatehouse.tools.migration.source.schema import Shape
from gatehouse.tools.migration.source.sheets import Reader, Unreadable
from gatehouse.tools.migration.source.system_base import Intake
from gatehouse.tools.migration.source.systems.casbin import Casbin
from gatehouse.tools.migration.source.systems.django import Django
from gatehouse.tools.migration.source.systems.laravel import Laravel
from gatehouse.tools.migration.source.systems.modular import Modular
from gatehouse.tools.migration.source.systems.neutral_scopes import NeutralWithScopes
from gatehouse.tools.migration.source.table_loader import Loader

_INTAKES = {intake.format: intake for intake in (Modular, NeutralWithScopes, Django, Laravel, Casbin)}


def read_source(
    location: str,
    mapping: SourceMapping,
    admin_roles: Collection[str] = (),
    track: Track = untracked,
    tenants: Collection[str] = (),
    skip_flawed: bool = False,
) -> SourceData:
    """Given `tenants`, the others are read too, for the plans' defaults, but their flaws stop nothing."""
    with source_location.opened(location, mapping) as (reader, system, mapping):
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
