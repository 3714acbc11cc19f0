"""What every kind of system does with its rows."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, ClassVar

from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import SourceData
from gatehouse.tools.migration.source.schema import Format


class Intake:
    """A flawed row is left out in such a way that nobody gains by it."""

    format: ClassVar[Format]
    default_admin_roles: ClassVar[Sequence[str]] = ("admin",)
    # The tables to blame for the catalog and for a tenant.
    catalog_table: str
    tenants_table: str

    def __init__(self, report: Report, mapping: SourceMapping, admin_roles: Collection[str]) -> None:
        self.source = SourceData(self.format)
        self.report = report
        self.mapping = mapping
        # The tables that the source has, each with the columns that it has.
        self.present: dict[str, set[str]] = {}
        # The tenants that a user or a role was left out of. That may be why one has no admin.
        self.depleted: set[str | None] = set()
        named = admin_roles or self.default_admin_roles
        self._admin_roles = {name.casefold() if name.startswith("name:") else name for name in named}
        self.unmatched_admin_roles = set(self._admin_roles if admin_roles else ())

    def taker(self, table: str) -> Callable[..., None]:
        """What takes a line's number, and then its cells in the order of the schema."""
        method: Callable[..., None] = getattr(self, f"take_{table}")
        return method

    def check_columns(self, table: str, line: int) -> None:
        """Raises Unreadable if the table's optional columns do not go together."""

    def spoil(self, table: str, values: Sequence[Any]) -> None:
        """Told of a row that cannot be read, with None for each cell that cannot."""

    def finish(self) -> None:
        """Every row is in."""

    def administers(self, role: str, name: str | None, global_id: str | None = None) -> bool:
        known_as = {role, global_id and f"global:{global_id}", name and f"name:{name.casefold()}"}
        self.unmatched_admin_roles.difference_update(known_as)
        return not known_as.isdisjoint(self._admin_roles)
