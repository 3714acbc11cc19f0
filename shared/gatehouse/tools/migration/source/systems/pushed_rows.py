"""Rows that were pushed by a plan other than their tenant's."""

from gatehouse.api.grants import NO_ACTIONS
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.model import Layers, PermissionRow, SourceData
from gatehouse.tools.migration.source.schema import ModularTable


def settle_foreign_rows(source: SourceData, report: Report, ignore: bool) -> None:
    """Keeps only those that decide, where the role has no other row for the resource. There they must agree."""
    count = 0
    for (tenant, role), layers in source.permissions.items():
        if tenant not in source.tenants:
            continue
        foreign = {plan: layers.pop(plan) for plan in layers.keys() - {None, source.tenants[tenant].plan}}
        if deciding := _deciding(foreign, layers, None if ignore else report, tenant, role):
            count += len(deciding)
            if not ignore:
                layers[None] = deciding | layers.get(None, {})
    if count:
        verdict = (
            "They do not count, as the mapping says."
            if ignore
            else 'They count, because the role has no other row for the resource. If not, set foreign_rows = "ignore".'
        )
        source.notes.append(f"{count:,} permission(s) were pushed by a plan other than their tenant's. {verdict}")


def _deciding(
    foreign: Layers, others: Layers, report: Report | None, tenant: str, role: str
) -> dict[str, PermissionRow]:
    deciding: dict[str, PermissionRow] = {}
    rows = sorted(
        ((row.line, name, row) for rows in foreign.values() for name, row in rows.items()), key=lambda r: r[:2]
    )
    for _, name, row in rows:
        if not any(name in layer for layer in others.values()) and deciding.setdefault(name, row) != row and report:
            report.conflict(
                ModularTable.PERMISSIONS, row, deciding[name], f"{name} for role {role} of tenant {tenant}", tenant
            )
            deciding[name] = PermissionRow(deciding[name].line, NO_ACTIONS)
    return deciding
