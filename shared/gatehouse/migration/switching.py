"""Switching tenants and rolling them back. One that the stack refuses does not hold up the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import TypeVar

from gatehouse.client.api import Client
from gatehouse.client.errors import BadInput, Refusal
from gatehouse.migration import survey
from gatehouse.migration.progress import Pace
from gatehouse.provisioning.importing.modes import RollbackInput, RolledBack, Switched, SwitchInput
from gatehouse.provisioning.importing.state import ImportState

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class HeldBack:
    tenant: str
    code: str
    detail: str


def choose(client: Client, named: Sequence[str]) -> list[str]:
    """Every imported tenant, if none is named."""
    for tenant in named:
        try:
            client.get(ImportState, f"/v1/imports/{tenant}")
        except Refusal as refusal:
            if refusal.status not in (HTTPStatus.NOT_FOUND, HTTPStatus.CONFLICT):
                raise
            raise BadInput(f"No tenant `{tenant}` has been imported. Nothing was changed.") from None
    return list(dict.fromkeys(named)) or [tenant.id for tenant in survey.migrated(client)]


def switch(client: Client, tenants: Sequence[str], dry_run: bool, pace: Pace) -> tuple[list[Switched], list[HeldBack]]:
    def one(tenant: str) -> Switched:
        return client.send(Switched, "POST", f"/v1/imports/{tenant}/switch", SwitchInput(dry_run=dry_run))

    return _each(one, tenants, pace, "Switching tenants")


def review_rollback(client: Client, tenants: Sequence[str], pace: Pace) -> list[RolledBack]:
    return pace.each(lambda tenant: _roll_back(client, tenant, RollbackInput(dry_run=True)), tenants, "Finding edits")


def roll_back(client: Client, reviewed: Sequence[RolledBack], pace: Pace) -> list[HeldBack]:
    """A tenant that was edited again after its review is held back."""
    versions = {found.tenant: found.perm_version for found in reviewed if found.changed}

    def one(tenant: str) -> RolledBack:
        return _roll_back(client, tenant, RollbackInput(expected_perm_version=versions[tenant]))

    return _each(one, list(versions), pace, "Rolling back")[1]


def _roll_back(client: Client, tenant: str, sent: RollbackInput) -> RolledBack:
    return client.send(RolledBack, "POST", f"/v1/imports/{tenant}/rollback", sent)


def _each(step: Callable[[str], T], tenants: Sequence[str], pace: Pace, label: str) -> tuple[list[T], list[HeldBack]]:
    def attempt(tenant: str) -> T | HeldBack:
        try:
            return step(tenant)
        except Refusal as refusal:
            if refusal.status != HTTPStatus.CONFLICT:
                raise
            return HeldBack(tenant, refusal.code, str(refusal))

    results = pace.each(attempt, tenants, label)
    held_back = [one for one in results if isinstance(one, HeldBack)]
    return [one for one in results if not isinstance(one, HeldBack)], held_back
