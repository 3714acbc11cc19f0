"""The stack's side of a migration. `gatehouse migrate` makes these calls."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Unpack

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client.endpoints import Conditions, call, listing
from gatehouse.client.ids import AnyId


class ImportCalls:
    @listing(routes.LIST_IMPORTS)
    def list_imports(self, *, limit: int = ...) -> Iterator[api.imports.MigratedTenant]:
        """The tenants that came by import."""

    @call(routes.READ_IMPORT)
    def read_import(self, tenant: AnyId) -> api.imports.ImportState:
        """Where an imported tenant stands."""

    @call(routes.IMPORT_PIECE)
    def import_piece(
        self,
        tenant: AnyId,
        *,
        terms: api.imports.Terms | None = None,
        subscription: api.imports.Billing | None = None,
        roles: Mapping[str, api.roles.WholeRole] = ...,
        drop_roles: Sequence[str] = (),
        members: Mapping[str, api.members.MemberInput | None] = ...,
        more: bool = False,
        **conditions: Unpack[Conditions],
    ) -> api.imports.Taken:
        """Create or change an imported tenant, in one transaction."""

    @listing(routes.LIST_IMPORTED_ROLES)
    def list_imported_roles(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.imports.ImportedRole]:
        """Its roles, with their stored permissions."""

    @listing(routes.LIST_ACCESS)
    def list_access(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.imports.MemberAccess]:
        """What each member may do with plan templates off and on."""

    @call(routes.SWITCH)
    def switch(self, tenant: AnyId, *, dry_run: bool = False) -> api.imports.Switched:
        """Turn plan templates on."""

    @call(routes.ROLL_BACK)
    def roll_back(
        self, tenant: AnyId, *, dry_run: bool = False, expected_perm_version: int | None = None
    ) -> api.imports.RolledBack:
        """Turn plan templates off, and clear the overrides."""
