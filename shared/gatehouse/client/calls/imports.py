"""The stack's side of a migration. `gatehouse migrate` makes these calls."""

from collections.abc import Iterator, Mapping, Sequence

from gatehouse.access.members import MemberInput
from gatehouse.access.roster import WholeRole
from gatehouse.client.describing import call, listing
from gatehouse.provisioning.importing.answers import MemberAccess
from gatehouse.provisioning.importing.modes import RolledBack, Switched
from gatehouse.provisioning.importing.pieces import Billing, Taken, Terms
from gatehouse.provisioning.importing.state import ImportedRole, ImportState, MigratedTenant


class ImportCalls:
    @listing("GET /v1/imports")
    def list_imports(self, *, limit: int = ...) -> Iterator[MigratedTenant]:
        """The tenants that came by import."""

    @call("GET /v1/imports/{tenant}")
    def read_import(self, tenant: str) -> ImportState:
        """Where an imported tenant stands."""

    @call("PATCH /v1/imports/{tenant}")
    def import_piece(
        self,
        tenant: str,
        *,
        terms: Terms | None = None,
        subscription: Billing | None = None,
        roles: Mapping[str, WholeRole] = ...,
        drop_roles: Sequence[str] = (),
        members: Mapping[str, MemberInput | None] = ...,
        more: bool = False,
    ) -> Taken:
        """Create or change an imported tenant, in one transaction."""

    @listing("GET /v1/imports/{tenant}/roles")
    def list_imported_roles(self, tenant: str, *, limit: int = ...) -> Iterator[ImportedRole]:
        """Its roles, with their stored permissions."""

    @listing("GET /v1/imports/{tenant}/access")
    def list_access(self, tenant: str, *, limit: int = ...) -> Iterator[MemberAccess]:
        """What each member may do with plan templates off and on."""

    @call("POST /v1/imports/{tenant}/switch", repeatable=True)
    def switch(self, tenant: str, *, dry_run: bool = False) -> Switched:
        """Turn plan templates on."""

    @call("POST /v1/imports/{tenant}/rollback", repeatable=True)
    def roll_back(self, tenant: str, *, dry_run: bool = False, expected_perm_version: int | None = None) -> RolledBack:
        """Turn plan templates off, and clear the overrides."""
