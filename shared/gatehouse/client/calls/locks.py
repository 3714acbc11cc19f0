"""Lease locks."""

from collections.abc import Iterator

from gatehouse.client.describing import call, listing
from gatehouse.locks.rules import State
from gatehouse.schema.models import Timestamp, Value


class Holder(Value):
    id: str
    name: str


class Lock(Value):
    """The stack writes this as a plain dict, to keep pydantic out of its hot functions."""

    resource: str
    record: str
    state: State
    fence: int
    holder: Holder | None
    locked_at: Timestamp | None
    heartbeat_at: Timestamp | None
    expires_at: Timestamp | None
    now: Timestamp


class ReleasedLock(Lock):
    released: bool
    message: str


class LockCalls:
    @call("POST /v1/tenants/{tenant}/locks/claim", repeatable=True)
    def claim(self, tenant: str, resource: str, record: str, *, client_id: str, take_over: bool = False) -> Lock:
        """Take the lock, or renew this tab's lease. Raises `LockHeld`."""

    @call("POST /v1/tenants/{tenant}/locks/heartbeat", repeatable=True)
    def heartbeat(self, tenant: str, resource: str, record: str, *, fence: int, client_id: str | None = None) -> Lock:
        """Extend the lease. Raises `LockLost`."""

    @call("POST /v1/tenants/{tenant}/locks/release", repeatable=True)
    def release(self, tenant: str, resource: str, record: str, *, fence: int, client_id: str | None = None) -> Lock:
        """End the lease."""

    @call("POST /v1/tenants/{tenant}/locks/verify", repeatable=True)
    def verify(
        self,
        tenant: str,
        resource: str,
        record: str,
        *,
        fence: int,
        user: str | None = None,
        client_id: str | None = None,
    ) -> Lock:
        """Before a save: the lease is the active one, and its holder may still edit. Raises `LockLost`."""

    @call("POST /v1/tenants/{tenant}/locks/force-release", repeatable="fence")
    def force_release(
        self, tenant: str, resource: str, record: str, *, reason: str | None = None, fence: int | None = None
    ) -> ReleasedLock:
        """End whichever lease is active or, with `fence`, only that one."""

    @call("POST /v1/tenants/{tenant}/locks/force-claim", repeatable="fence")
    def force_claim(
        self,
        tenant: str,
        resource: str,
        record: str,
        *,
        client_id: str,
        reason: str | None = None,
        fence: int | None = None,
    ) -> Lock:
        """Take the lock from its holder."""

    @call("POST /v1/tenants/{tenant}/locks/retire", repeatable=True)
    def retire(self, tenant: str, resource: str, record: str) -> Lock:
        """Mark a record as deleted."""

    @call("POST /v1/tenants/{tenant}/locks/restore", repeatable=True)
    def restore(self, tenant: str, resource: str, record: str) -> Lock:
        """Let a retired record be locked again."""

    @call("GET /v1/tenants/{tenant}/locks")
    def read_lock(self, tenant: str, resource: str, record: str) -> Lock:
        """One record's lock."""

    @listing("GET /v1/tenants/{tenant}/locks")
    def list_locks(self, tenant: str, resource: str | None = None, *, limit: int = ...) -> Iterator[Lock]:
        """The active locks."""
