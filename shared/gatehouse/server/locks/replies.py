"""A lock as a reply, and the refusals that name it."""

from gatehouse.api.clock import rfc3339
from gatehouse.api.errors import Code, Ended, Refused, Text
from gatehouse.api.locks import Cause, Holder, LockReply, Overrider
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.resolver import Ruling
from gatehouse.server.locks.rules import StoredLock

_LOST = {
    Cause.EXPIRED: Text("The lease ran out.", "El plazo del bloqueo se agotó."),
    Cause.RELEASED: Text("The lease was released.", "El bloqueo fue liberado."),
    Cause.TAKEN: Text("The lock has passed to another lease.", "El bloqueo ha pasado a otra sesión de edición."),
    Cause.FORCE_RELEASED: Text("An admin released the lock.", "Un administrador liberó el bloqueo."),
    Cause.FORCE_CLAIMED: Text("An admin took the lock.", "Un administrador tomó el bloqueo."),
}


def describe(lock: StoredLock, now: int) -> LockReply:
    lease = lock.active(now)
    return LockReply(
        resource=lock.record.resource,
        record=lock.record.id,
        state=lock.state(now),
        fence=lock.fence,
        holder=Holder(id=lease.holder, name=lease.name) if lease and lease.holder else None,
        locked_at=rfc3339(lease.locked_at) if lease else None,
        heartbeat_at=rfc3339(lease.heartbeat_at) if lease else None,
        expires_at=rfc3339(lease.expires_at) if lease else None,
        now=rfc3339(now),
    )


def held(lock: StoredLock, now: int) -> Refused:
    text = Text(
        "The record is being edited. Wait until it is released, or send `take_over` if the tab is your own.",
        "El registro se está editando. Espera a que se libere, o envía `take_over` si la pestaña es tuya.",
    )
    return Refused(Code.LOCK_HELD, text, lock=describe(lock, now), now=rfc3339(now))


def lost(lock: StoredLock, fence: int, holder: str | None, now: int) -> Refused:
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


def revoked(lock: StoredLock, decision: Ruling, now: int) -> Refused:
    why = denials.explanation(decision)
    text = Text(
        f"The lease's holder may no longer edit. {why.en}", f"El titular del bloqueo ya no puede editar. {why.es}"
    )
    facts = {"cause": Cause.REVOKED, "reason": decision.reason, "lock": describe(lock, now), "now": rfc3339(now)}
    return Refused(Code.LOCK_LOST, text, **facts)


def refuse_if_retired(lock: StoredLock, now: int) -> None:
    if lock.retired:
        text = Text(
            "The record was deleted. It can be locked again once it is restored.",
            "El registro fue eliminado. Podrá bloquearse de nuevo cuando se restaure.",
        )
        raise Ended(Code.RECORD_RETIRED, text, lock=describe(lock, now), now=rfc3339(now))
