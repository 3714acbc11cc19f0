"""Usage and add-ons."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Unpack

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client.endpoints import Conditions, Grants, Time, call, listing
from gatehouse.client.ids import AnyId


class LimitCalls:
    @call(routes.CONSUME)
    def consume(
        self,
        tenant: AnyId,
        limit: str,
        amount: int,
        *,
        charged_at: Time | float | None = None,
        idempotency_key: str | None = None,
    ) -> api.usage.Usage:
        """Count an amount, or give a negative one back. Raises `LimitReached`. Its own retries count once."""

    @listing(routes.LIST_USAGE)
    def list_usage(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.usage.Usage]:
        """What a tenant has used of each limit, seats first."""

    @listing(routes.LIST_ADDONS)
    def list_addons(self, tenant: AnyId) -> Iterator[api.addons.AddOnReply]:
        """A tenant's add-ons."""

    @call(routes.READ_ADDON)
    def read_addon(self, tenant: AnyId, name: str) -> api.addons.AddOnReply:
        """An add-on."""

    @call(routes.SAVE_ADDON)
    def save_addon(
        self,
        tenant: AnyId,
        name: str,
        *,
        entitlements: Sequence[str] = (),
        defaults: Mapping[str, Grants] = ...,
        limits: Mapping[str, int] = ...,
        until: Time | float | None = None,
        **conditions: Unpack[Conditions],
    ) -> api.addons.AddOnReply:
        """Give a tenant more resources or higher limits."""

    @call(routes.DELETE_ADDON)
    def delete_addon(self, tenant: AnyId, name: str, **conditions: Unpack[Conditions]) -> None:
        """Take an add-on away."""
