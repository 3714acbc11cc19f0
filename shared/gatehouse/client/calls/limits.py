"""Usage and add-ons."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Unpack

from gatehouse.billing.addons import AddOnReply
from gatehouse.client.describing import Conditions, Grants, Time, call, listing
from gatehouse.limits.rules import Usage


class LimitCalls:
    @call("POST /v1/tenants/{tenant}/usage/{limit}", repeatable="idempotency_key")
    def consume(self, tenant: str, limit: str, amount: int, *, idempotency_key: str | None = None) -> Usage:
        """Count an amount, or give a negative one back. Raises `LimitReached`. Its own retries count once."""

    @listing("GET /v1/tenants/{tenant}/usage")
    def list_usage(self, tenant: str) -> Iterator[Usage]:
        """What a tenant has used of each limit, seats first."""

    @listing("GET /v1/tenants/{tenant}/addons")
    def list_addons(self, tenant: str) -> Iterator[AddOnReply]:
        """A tenant's add-ons."""

    @call("GET /v1/tenants/{tenant}/addons/{name}")
    def read_addon(self, tenant: str, name: str) -> AddOnReply:
        """An add-on."""

    @call("PUT /v1/tenants/{tenant}/addons/{name}")
    def save_addon(
        self,
        tenant: str,
        name: str,
        *,
        entitlements: Sequence[str] = (),
        defaults: Mapping[str, Grants] = ...,
        limits: Mapping[str, int] = ...,
        until: Time | float | None = None,
        **conditions: Unpack[Conditions],
    ) -> AddOnReply:
        """Give a tenant more resources or higher limits."""

    @call("DELETE /v1/tenants/{tenant}/addons/{name}")
    def delete_addon(self, tenant: str, name: str, **conditions: Unpack[Conditions]) -> None:
        """Take an add-on away."""
