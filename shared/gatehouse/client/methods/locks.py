"""Lease locks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Unpack

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client.endpoints import Placed, call, listing
from gatehouse.client.ids import AnyId


class LockCalls:
    @call(routes.CLAIM)
    def claim(
        self,
        tenant: AnyId,
        resource: str,
        record: AnyId,
        *,
        client_id: str,
        take_over: bool = False,
        **placed: Unpack[Placed],
    ) -> api.lock_models.Lock:
        """Take the lock, or renew this tab's lease. Raises `LockHeld`."""

    @call(routes.HEARTBEAT)
    def heartbeat(
        self, tenant: AnyId, resource: str, record: AnyId, *, fence: int, client_id: str | None = None
    ) -> api.lock_models.Lock:
        """Extend the lease. Raises `LockLost`."""

    @call(routes.RELEASE)
    def release(
        self, tenant: AnyId, resource: str, record: AnyId, *, fence: int, client_id: str | None = None
    ) -> api.lock_models.Lock:
        """End the lease."""

    @call(routes.VERIFY)
    def verify(
        self,
        tenant: AnyId,
        resource: str,
        record: AnyId,
        *,
        fence: int,
        user: AnyId | None = None,
        client_id: str | None = None,
        **placed: Unpack[Placed],
    ) -> api.lock_models.Lock:
        """Before a save: the lease is the active one, and its holder may still edit. Raises `LockLost`."""

    @call(routes.FORCE_RELEASE)
    def force_release(
        self, tenant: AnyId, resource: str, record: AnyId, *, reason: str | None = None, fence: int | None = None
    ) -> api.lock_models.ReleasedLock:
        """End whichever lease is active or, with `fence`, only that one."""

    @call(routes.FORCE_CLAIM)
    def force_claim(
        self,
        tenant: AnyId,
        resource: str,
        record: AnyId,
        *,
        client_id: str,
        reason: str | None = None,
        fence: int | None = None,
        **placed: Unpack[Placed],
    ) -> api.lock_models.Lock:
        """Take the lock from its holder."""

    @call(routes.RETIRE)
    def retire(self, tenant: AnyId, resource: str, record: AnyId) -> api.lock_models.Lock:
        """Mark a record as deleted."""

    @call(routes.RESTORE)
    def restore(self, tenant: AnyId, resource: str, record: AnyId) -> api.lock_models.Lock:
        """Let a retired record be locked again."""

    @call(routes.READ_LOCKS)
    def read_lock(self, tenant: AnyId, resource: str, record: AnyId, **placed: Unpack[Placed]) -> api.lock_models.Lock:
        """One record's lock."""

    @listing(routes.READ_LOCKS)
    def list_locks(
        self, tenant: AnyId, resource: str | None = None, *, limit: int = ...
    ) -> Iterator[api.lock_models.Lock]:
        """The active locks."""

    @call(routes.ADVANCE_FENCES)
    def advance_fences(self, tenant: AnyId) -> api.lock_models.FenceFloor:
        """After a recovery: give every new lease a higher fence than any that was given before."""
