"""What the lock routes take and give."""

from dataclasses import dataclass

from typing_extensions import TypedDict

from gatehouse.access import denials
from gatehouse.access.resolver import Decision
from gatehouse.clock import rfc3339
from gatehouse.errors import Code, Gone, Refused, Text
from gatehouse.locks.rules import Cause, Lock, Record, State
from gatehouse.schema.fields import ClientId, Count, Flag, Instant, Lean, RecordId, Remark, ResourceId, UserId


@dataclass
class Target(Lean):
    resource: ResourceId
    record: RecordId

    def within(self, tenant: str) -> Record:
        return Record(tenant, self.resource, self.record)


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


class ForceReleased(LockReply):
    released: bool
    message: str


_LOST = {
    Cause.EXPIRED: Text("The lease ran out.", "El plazo del bloqueo se agotó."),
    Cause.RELEASED: Text("The lease was released.", "El bloqueo fue liberado."),
    Cause.TAKEN: Text("The lock has passed to another lease.", "El bloqueo ha pasado a otra sesión de edición."),
    Cause.FORCE_RELEASED: Text("An admin released the lock.", "Un administrador liberó el bloqueo."),
    Cause.FORCE_CLAIMED: Text("An admin took the lock.", "Un administrador tomó el bloqueo."),
}


def describe(lock: Lock, now: int) -> LockReply:
    lease = lock.active(now)
    return LockReply(
        resource=lock.record.resource,
        record=lock.record.id,
        state=lock.state(now),
        fence=lock.fence,
        holder=Holder(id=lease.holder, name=lease.name) if lease else None,
        locked_at=rfc3339(lease.locked_at) if lease else None,
        heartbeat_at=rfc3339(lease.heartbeat_at) if lease else None,
        expires_at=rfc3339(lease.expires_at) if lease else None,
        now=rfc3339(now),
    )


def held(lock: Lock, now: int) -> Refused:
    text = Text(
        "The record is being edited. Wait until it is released, or send `take_over` if the tab is your own.",
        "El registro se está editando. Espera a que se libere, o envía `take_over` si la pestaña es tuya.",
    )
    return Refused(Code.LOCK_HELD, text, lock=describe(lock, now), now=rfc3339(now))


def lost(lock: Lock, fence: int, holder: str | None, now: int) -> Refused:
    """`holder` is whose lease it is said to have been. Only a service may leave that open."""
    cause = lock.why_lost(fence, now)
    text = Text(
        f"{_LOST[cause].en} Claim the record again before saving.",
        f"{_LOST[cause].es} Vuelve a reclamar el registro antes de guardar.",
    )
    facts: dict[str, object] = {"cause": cause, "lock": describe(lock, now), "now": rfc3339(now)}
    if note := lock.note_for(fence, holder):
        facts["overrider"] = Overrider(id=note.admin, name=note.name, reason=note.reason)
    return Refused(Code.LOCK_LOST, text, **facts)


def revoked(lock: Lock, decision: Decision, now: int) -> Refused:
    why = denials.explanation(decision)
    text = Text(
        f"The lease's holder may no longer edit. {why.en}", f"El titular del bloqueo ya no puede editar. {why.es}"
    )
    facts = {"cause": Cause.REVOKED, "reason": decision.reason, "lock": describe(lock, now), "now": rfc3339(now)}
    return Refused(Code.LOCK_LOST, text, **facts)


def refuse_if_retired(lock: Lock, now: int) -> None:
    if lock.retired:
        text = Text(
            "The record was deleted. It can be locked again once it is restored.",
            "El registro fue eliminado. Podrá bloquearse de nuevo cuando se restaure.",
        )
        raise Gone(Code.RECORD_RETIRED, text, lock=describe(lock, now), now=rfc3339(now))
