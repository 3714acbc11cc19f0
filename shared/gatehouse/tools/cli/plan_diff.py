"""What a plan's file would change: in the plan itself, and for each tenant that took it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from gatehouse.api.grants import Difference
from gatehouse.api.impact import TenantImpact
from gatehouse.api.plans import VersionDetail
from gatehouse.client import Gatehouse
from gatehouse.server.plans.draft_warnings import consumed_by
from gatehouse.server.plans.drafts import filled_in
from gatehouse.tools.cli import output
from gatehouse.tools.cli.plan_file import PlanFile
from gatehouse.tools.migration import conflicts, published_versions
from gatehouse.tools.migration.json_diff import Edit


@dataclass(frozen=True, slots=True)
class PlanDiff:
    plan: str
    from_version: int | None
    changed: bool
    strategy: str
    entitlements_added: list[str]
    entitlements_removed: list[str]
    roles_added: list[str]
    roles_removed: list[str]
    defaults: list[Difference]
    # Whatever else a draft has, such as its limits.
    other: list[Edit]
    total_tenants: int
    tenants_with_overrides: int
    # Only those that would gain or lose something.
    tenants: list[TenantImpact]
    # Those that a lower limit would leave over it.
    over_limits: list[TenantImpact]
    warnings: list[str]

    @property
    def loses(self) -> bool:
        return bool(self.over_limits) or any(change.lost for tenant in self.tenants for change in tenant.changes)


def compare(client: Gatehouse, file: PlanFile, strategy: str) -> PlanDiff:
    latest = published_versions.latest_version(client, file.plan)
    pages = list(client.preview_impact(file.plan, **dict(filled_in(file.draft(), latest)), strategy=strategy))
    entitlements, defaults = (latest.entitlements, latest.defaults) if latest else ([], {})
    tenants = joined(item for page in pages for item in page.items)
    return PlanDiff(
        plan=file.plan,
        from_version=latest.version if latest else None,
        changed=not (latest and published_versions.is_current(client, file, latest)),
        strategy=strategy,
        entitlements_added=sorted({*file.entitlements} - {*entitlements}),
        entitlements_removed=sorted({*entitlements} - {*file.entitlements}),
        roles_added=sorted(file.defaults.keys() - defaults.keys()),
        roles_removed=sorted(defaults.keys() - file.defaults.keys()),
        defaults=conflicts.changed_defaults(defaults, file.defaults),
        other=conflicts.other_terms(latest, published_versions.as_saved(file, file.plan, latest)),
        total_tenants=pages[-1].total_tenants,
        tenants_with_overrides=pages[-1].tenants_with_overrides,
        tenants=[one for one in tenants if one.changes],
        over_limits=[one for one in tenants if any(limit.over for limit in one.lowered_limits)],
        warnings=warnings(client, file, latest),
    )


def warnings(client: Gatehouse, file: PlanFile, latest: VersionDetail | None) -> list[str]:
    found = published_versions.warnings(file, file.plan, latest, consumed_by(client.list_operation_types()))
    return [f"{warning.field}: {warning.message}" for warning in found]


def show(diff: PlanDiff, markdown: bool) -> None:
    table = _markdown_table if markdown else output.table
    if diff.from_version is None:
        output.say(f"Plan {diff.plan} is new.")
    else:
        output.say(
            f"Plan {diff.plan} {'differs from' if diff.changed else 'is the same as'} version {diff.from_version}."
        )
    for warning in diff.warnings:
        output.say()
        output.say(f"Warning: {warning}")
    parts = [
        ("entitlements", diff.entitlements_added, diff.entitlements_removed),
        ("plan roles", diff.roles_added, diff.roles_removed),
    ]
    if parts := [part for part in parts if part[1] or part[2]]:
        output.say()
        table(["part", "added", "removed"], parts)
    if diff.defaults:
        output.say()
        table(["plan role", "resource", "gains", "loses"], map(cells, diff.defaults))
    if diff.other:
        output.say()
        table(["field", "before", "after"], map(edit_cells, diff.other))
    output.say()
    output.say(
        f"Applied with {diff.strategy}, it changes access in {len(diff.tenants):,} of "
        f"{output.counted(diff.total_tenants, 'tenant')} ({diff.tenants_with_overrides:,} with overrides)."
    )
    if diff.tenants:
        output.say()
        rows = ((tenant.tenant, *cells(change)) for tenant in diff.tenants for change in tenant.changes)
        table(["tenant", "role", "resource", "gains", "loses"], rows)
    if diff.over_limits:
        output.say()
        over = ((one.tenant, limit) for one in diff.over_limits for limit in one.lowered_limits if limit.over)
        table(["over a limit", "limit", "becomes", "used"], ((name, at.limit, at.max, at.used) for name, at in over))


def cells(change: Difference) -> tuple[object, ...]:
    return change.role, change.resource, change.gained, change.lost


def edit_cells(edit: Edit) -> tuple[str, str, str]:
    """Of two lists, only what the other lacks, unless the order is all that differs."""
    before, after = edit.before, edit.after
    if isinstance(before, list) and isinstance(after, list) and set(before) != set(after):
        before, after = [one for one in before if one not in after], [one for one in after if one not in before]
    return edit.field, spelled(before), spelled(after)


def spelled(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(value) or "-"
    return "-" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def joined(items: Iterable[TenantImpact]) -> list[TenantImpact]:
    """A tenant with many changes continues on the next page."""
    whole: dict[str, TenantImpact] = {}
    for item in items:
        if (first := whole.setdefault(item.tenant, item)) is not item:
            first.changes.extend(item.changes)
            first.new_roles.extend(item.new_roles)
    return list(whole.values())


def _markdown_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The cells are ids and numbers, which cannot hold a backtick or a bar."""
    output.say(f"| {' | '.join(headings)} |")
    output.say("|---" * len(headings) + "|")
    for row in rows:
        names = (cell if isinstance(cell, list) else [cell] for cell in row)
        output.say(f"| {' | '.join(', '.join(f'`{name}`' for name in cell) for cell in names)} |")
