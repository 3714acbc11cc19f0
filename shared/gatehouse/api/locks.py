"""What the lock routes take and give."""

from dataclasses import dataclass
from typing import NotRequired

from typing_extensions import TypedDict

from gatehouse.api.choices import Choice
from gatehouse.api.fields import ClientId, Count, Flag, Instant, Lean, RecordId, Remark, ResourceId, UserId


class State(Choice):
    HELD = "held"
    FREE = "free"
    RETIRED = "retired"


class Cause(Choice):
    EXPIRED = "expired"
    """No heartbeat came in time."""
    RELEASED = "released"
    """The holder released the lock."""
    TAKEN = "taken"
    """The record has been claimed again since, so the fence is out of date."""
    FORCE_RELEASED = "force_released"
    """An admin or an operator ended the lease."""
    FORCE_CLAIMED = "force_claimed"
    """An admin took the lock."""
    # Never stored.
    REVOKED = "revoked"
    """The lease is still active, but its holder may no longer edit the record."""


@dataclass
class Target(Lean):
    resource: ResourceId
    record: RecordId


@dataclass
class Claim(Target):
    client_id: ClientId
    take_over: Flag = False


@dataclass
class Fenced(Target):
    """With `client_id`, the lease must also belong to that tab."""

    fence: Count
    client_id: ClientId | None = None


@dataclass
class Verify(Fenced):
    """With `user`, the lease must also be that user's."""

    user: UserId | None = None


@dataclass
class ForceRelease(Target):
    """With `fence`, only that lease is ended: a newer one is a 409 `lock_held`."""

    reason: Remark | None = None
    fence: Count | None = None


@dataclass
class ForceClaim(Target):
    """With `fence`, only that lease is taken: a newer one is a 409 `lock_held`."""

    client_id: ClientId
    reason: Remark | None = None
    fence: Count | None = None


class Holder(TypedDict):
    id: str
    name: str


class Overrider(TypedDict):
    """The admin or operator who ended a lease, and the reason that they gave."""

    id: str
    name: str | None
    reason: str | None


class LockReply(TypedDict):
    resource: str
    record: str
    state: State
    fence: int
    holder: Holder | None
    locked_at: Instant | None
    heartbeat_at: Instant | None
    expires_at: Instant | None
    now: Instant
    # Only in a list: whether the caller administers the record, and so may force its release.
    administered: NotRequired[bool]


class ForceReleased(LockReply):
    released: bool
    message: str
