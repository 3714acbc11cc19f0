"""Switching tenants and rolling them back. One that the stack refuses does not hold up the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from gatehouse.api.imports import RolledBack, Switched
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, Conflict, NotFound
from gatehouse.tools.migration import existing_tenants
from gatehouse.tools.migration.progress import Pace

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class HeldBack:
    tenant: str
    code: str
    detail: str


def choose(client: Gatehouse, named: Sequence[str]) -> list[str]:
    """Every imported tenant, if none is named."""
    for tenant in named:
        try:
            client.read_import(tenant)
        except (NotFound, Conflict):
            raise BadInput(f"No tenant `{tenant}` has been imported. Nothing was changed.") from None
    return list(dict.fromkeys(named)) or [tenant.id for tenant in existing_tenants.migrated(client)]


def switch(
    client: Gatehouse, tenants: Sequence[str], dry_run: bool, pace: Pace
) -> tuple[list[Switched], list[HeldBack]]:
    return _each(lambda tenant: client.switch(tenant, dry_run=dry_run), tenants, pace, "Switching tenants")


def review_rollback(client: Gatehouse, tenants: Sequence[str], pace: Pace) -> list[RolledBack]:
    return pace.each(lambda tenant: client.roll_back(tenant, dry_run=True), tenants, "Finding edits")


def roll_back(client: Gatehouse, reviewed: Sequence[RolledBack], pace: Pace) -> list[HeldBack]:
    """A tenant that was edited again after its review is held back."""
    versions = {found.tenant: found.perm_version for found in reviewed if found.changed}

    def one(tenant: str) -> RolledBack:
        return client.roll_back(tenant, dry_run=False, expected_perm_version=versions[tenant])

    return _each(one, list(versions), pace, "Rolling back")[1]


def _each(step: Callable[[str], T], tenants: Sequence[str], pace: Pace, label: str) -> tuple[list[T], list[HeldBack]]:
    def attempt(tenant: str) -> T | HeldBack:
        try:
            return step(tenant)
        except Conflict as refusal:
            return HeldBack(tenant, refusal.code, str(refusal))

    results = pace.each(attempt, tenants, label)
    held_back = [one for one in results if isinstance(one, HeldBack)]
    return [one for one in results if not isinstance(one, HeldBack)], held_back
