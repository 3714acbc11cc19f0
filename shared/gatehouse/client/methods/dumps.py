"""The stack's side of a dump and a load. `gatehouse dump` and `gatehouse load` make these calls."""

from __future__ import annotations

from collections.abc import Sequence

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client.endpoints import Time, call
from gatehouse.client.ids import AnyId


class DumpCalls:
    @call(routes.READ_DUMP)
    def read_dump(self, part: str, *, tenants: Sequence[AnyId] = (), cursor: str | None = None) -> api.dumps.DumpPage:
        """The next page of one part of a dump."""

    @call(routes.READ_LOADS)
    def read_loads(self, *, format: int, tenants: Sequence[AnyId]) -> api.dumps.LoadStates:
        """Whether each id is free, and how far its load has got."""

    @call(routes.LOAD_PLATFORM)
    def load_platform(self, *, lines: str = "", dry_run: bool = False) -> api.dumps.PlatformTaken:
        """Add the modules, plans, versions and operation types that the stack lacks."""

    @call(routes.LOAD_TENANT)
    def load_tenant(
        self,
        tenant: AnyId,
        *,
        source: str,
        dumped_at: Time,
        choices: api.dumps.LoadChoices = ...,
        start: int = 0,
        lines: str = "",
        finish: bool = False,
        accept_differences: bool = False,
    ) -> api.dumps.LoadState:
        """Take the next lines of a tenant."""

    @call(routes.DISCARD_LOAD)
    def discard_load(self, tenant: AnyId, *, cursor: str | None = None) -> api.dumps.Discarded:
        """Remove more of what an unfinished load wrote."""
