"""What a plan's file would change: in the plan itself, and for each tenant that took it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from gatehouse.access.comparison import Difference
from gatehouse.cli import output
from gatehouse.cli.plan_file import PlanFile
from gatehouse.client.api import Client
from gatehouse.migration import conflicts, publishing
from gatehouse.plans.impact import Impact, TenantImpact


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
    total_tenants: int
    tenants_with_overrides: int
    # Only those that would gain or lose something.
    tenants: list[TenantImpact]

    @property
    def loses(self) -> bool:
        return any(change.lost for tenant in self.tenants for change in tenant.changes)


def compare(client: Client, file: PlanFile, strategy: str) -> PlanDiff:
    pages = list(client.pages(Impact, "POST", f"/v1/plans/{file.plan}/impact", file.draft(), strategy=strategy))
    latest = publishing.latest_version(client, file.plan)
    entitlements, defaults = (latest.entitlements, latest.defaults) if latest else ([], {})
    return PlanDiff(
        plan=file.plan,
        from_version=latest.version if latest else None,
        changed=not (latest and publishing.is_current(client, file, latest)),
        strategy=strategy,
        entitlements_added=sorted({*file.entitlements} - {*entitlements}),
        entitlements_removed=sorted({*entitlements} - {*file.entitlements}),
        roles_added=sorted(file.defaults.keys() - defaults.keys()),
        roles_removed=sorted(defaults.keys() - file.defaults.keys()),
        defaults=conflicts.changed_defaults(defaults, file.defaults),
        total_tenants=pages[-1].total_tenants,
        tenants_with_overrides=pages[-1].tenants_with_overrides,
        tenants=_affected(item for page in pages for item in page.items),
    )


def show(diff: PlanDiff, markdown: bool) -> None:
    table = _markdown_table if markdown else output.table
    if diff.from_version is None:
        output.say(f"Plan {diff.plan} is new.")
    else:
        output.say(
            f"Plan {diff.plan} {'differs from' if diff.changed else 'is the same as'} version {diff.from_version}."
        )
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
    output.say()
    output.say(
        f"Applied with {diff.strategy}, it changes access in {len(diff.tenants):,} of "
        f"{output.counted(diff.total_tenants, 'tenant')} ({diff.tenants_with_overrides:,} with overrides)."
    )
    if diff.tenants:
        output.say()
        rows = ((tenant.tenant, *cells(change)) for tenant in diff.tenants for change in tenant.changes)
        table(["tenant", "role", "resource", "gains", "loses"], rows)


def cells(change: Difference) -> tuple[object, ...]:
    return change.role, change.resource, change.gained, change.lost


def _affected(items: Iterable[TenantImpact]) -> list[TenantImpact]:
    """A tenant with many changes continues on the next page."""
    whole: dict[str, TenantImpact] = {}
    for item in items:
        if (first := whole.setdefault(item.tenant, item)) is not item:
            first.changes.extend(item.changes)
            first.new_roles.extend(item.new_roles)
    return [item for item in whole.values() if item.changes]


def _markdown_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The cells are all ids, which cannot hold a backtick or a bar."""
    output.say(f"| {' | '.join(headings)} |")
    output.say("|---" * len(headings) + "|")
    for row in rows:
        names = (cell if isinstance(cell, list) else [cell] for cell in row)
        output.say(f"| {' | '.join(', '.join(f'`{name}`' for name in cell) for cell in names)} |")
