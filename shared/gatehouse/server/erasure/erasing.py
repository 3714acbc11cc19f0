"""An erasure: up to three passes over the whole table, a few seconds at a time.

No index leads to a purged tenant's trail or to a free lock, and an index could not prove that someone is a member
nowhere. So it scans. Where it stands is stored, and the same request goes on from there.
"""

from collections import Counter
from enum import IntEnum

from gatehouse.api.clock import ttl_after
from gatehouse.api.enums import ActorRole, Entity
from gatehouse.api.errors import Language, Refused, Text
from gatehouse.api.models import Value
from gatehouse.api.people import AddressHolder, ErasedCounts, Erasure, ErasureInput, OutOfReach, Unreachable
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor, Caller
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import platform_role
from gatehouse.server.erasure.rules import ERASED, ErasedPerson
from gatehouse.server.erasure.traces import Trace, Tracer
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import Position, scan, walk
from gatehouse.server.storage.writes import Write

_OUT_OF_REACH = {
    Unreachable.BACKUPS: Text(
        "Tenants' backups in the stack's bucket, and the table's point-in-time recovery, until they expire.",
        "Las copias de seguridad de las organizaciones y los puntos de recuperación de la tabla, hasta que caduquen.",
    ),
    Unreachable.DUMPS: Text(
        "Dumps and exported files, and any stack that they were loaded into.",
        "Los volcados y archivos exportados, y cualquier instalación en la que se hayan cargado.",
    ),
    Unreachable.LOGS: Text(
        "The access log, which has IP addresses, and the functions' log, until they expire.",
        "El registro de accesos, que tiene direcciones IP, y el de las funciones, hasta que caduquen.",
    ),
    Unreachable.EVENTS: Text(
        "Events that were already sent, or that wait in the table's stream.",
        "Los eventos ya enviados y los que esperan su envío.",
    ),
    Unreachable.FREE_TEXT: Text(
        "Free text, such as reasons, labels, the names of keys and tenants, and sentences in payloads and results.",
        "El texto libre: motivos, etiquetas, nombres de claves y organizaciones, y frases en las ejecuciones.",
    ),
    Unreachable.USER_ID: Text(
        "The person's id, which stays even if it is an email address.",
        "El id de la persona, que se conserva aunque sea una dirección de correo.",
    ),
}


class ErasurePass(IntEnum):
    # It writes nothing: it finds any membership, and learns their names and addresses.
    LOOK = 1
    ERASE = 2
    # For what was copied behind the second pass, as when a lease runs out and its holder goes into the trail.
    AGAIN = 3


class ErasureProgress(Value):
    # Digests, which outlast the items that they were learned from.
    known: list[str] = []
    # None if it was not looked for, as by an earlier release.
    id_found: bool | None = None
    address_holders: list[tuple[str, str]] = []
    stage: ErasurePass = ErasurePass.LOOK
    position: Position | None = None
    # Whether this pass has found anything.
    found: bool = False
    items_read: int = 0
    erased: dict[str, int] = {}
    at: int = 0


def erase(runtime: Runtime, actor: Actor, sent: ErasureInput, language: Language) -> Erasure:
    # A backend must not be able to wipe the trail of where the staff, or it itself, acted from.
    if actor.role is not ActorRole.OPERATOR and platform_role(runtime, Caller(sent.user, only_reads=True)):
        raise denials.operator_required()
    erasing = _Erasing(runtime, actor, sent)
    done, person = erasing.step(), erasing.person
    # A backend cannot search for people in any other way.
    holders = person.address_holders if actor.role is ActorRole.OPERATOR and not person.id_found else set()
    return Erasure(
        user=sent.user,
        done=done,
        items_read=erasing.items_read,
        erased=ErasedCounts(**erasing.erased),
        id_found=person.id_found,
        address_holders=[AddressHolder(user=user, tenant=tenant) for user, tenant in sorted(holders)],
        out_of_reach=[OutOfReach(place=place, detail=text.say(language)) for place, text in _OUT_OF_REACH.items()],
    )


class _Erasing:
    def __init__(self, runtime: Runtime, actor: Actor, sent: ErasureInput) -> None:
        self._runtime, self._key = runtime, keys.erasure(sent.user)
        self._actor = Actor(actor.subject, actor.role) if actor.subject == sent.user else actor
        stored = runtime.table.get(self._key)
        saved = ErasureProgress.model_validate_json(stored.doc) if stored else ErasureProgress()
        self._rev = stored.rev if stored else 0
        self.person = ErasedPerson(sent.user, set(saved.known), bool(saved.id_found), set(saved.address_holders))
        self._stage, self._position, self._found = saved.stage, saved.position, saved.found
        self.items_read, self.erased = saved.items_read, Counter(saved.erased)
        self._tracer = Tracer(runtime, self._actor, self.person)
        for address in sent.emails:
            self.person.learn_address(address)
        has_rested = runtime.clock.now() > saved.at + settings.ERASURE_PAUSE_MILLISECONDS
        if has_rested or saved.id_found is None or len(self.person.known) > len(saved.known):
            self._begin(ErasurePass.LOOK)

    def step(self) -> bool:
        """Says whether the erasure is done."""
        deadline = self._runtime.clock.now() + settings.ERASE_MILLISECONDS
        try:
            # The index spares most refusals the scan.
            for member in walk(self._runtime.table, keys.tenants_of(self.person.id)):
                self._tracer.require_outsider(keys.tenant_in(member.key))
            while self._reaches_the_end(deadline):
                if self._stage is ErasurePass.AGAIN or not self._found:
                    self._finish()
                    return True
                self._begin(ErasurePass(self._stage + 1))
                self._save(*[self._entry("erasure_started", None)] * (self._stage is ErasurePass.ERASE))
        except Refused:
            if self._rev:
                # Whatever they do until they are removed may land behind the position.
                self._begin(ErasurePass.LOOK)
                self._save()
            raise
        self._save()
        return False

    def _begin(self, stage: ErasurePass) -> None:
        self._stage, self._position, self._found = stage, None, False

    def _reaches_the_end(self, deadline: int) -> bool:
        for position, stored in scan(self._runtime.table, self._position):
            self._position = position
            if stored:
                self._found |= self._visit(stored) is not None
                self.items_read += 1
            if self._runtime.clock.now() >= deadline:
                return False
        return True

    def _visit(self, stored: Stored) -> Trace | None:
        at_hand = [stored]

        def attempt() -> Trace | None:
            current = at_hand.pop() if at_hand else self._runtime.table.get(stored.key)
            trace = self._tracer.trace_in(current) if current else None
            if trace and self._stage is not ErasurePass.LOOK:
                trace.erase()
                self.erased[trace.counted] += 1
            return trace

        return self._runtime.retrying(attempt)

    def _save(self, *others: Write) -> None:
        now = self._runtime.clock.now()
        progress = ErasureProgress(
            known=sorted(self.person.known),
            id_found=self.person.id_found,
            address_holders=sorted(self.person.address_holders),
            stage=self._stage,
            position=self._position,
            found=self._found,
            items_read=self.items_read,
            erased=self.erased,
            at=now,
        )
        ttl = ttl_after(now, settings.ERASURE_DAYS)
        self._runtime.table.commit([writes.replace(self._key, progress, self._rev, ttl=ttl), *others])
        self._rev += 1

    def _finish(self) -> None:
        is_of_someone = self.person.id_found or self._stage is not ErasurePass.LOOK or bool(self.erased)
        entries = [self._entry("erased", ErasedCounts(**self.erased))] * is_of_someone
        self._runtime.table.commit([writes.delete(self._key, writes.unchanged(self._rev)), *entries])

    def _entry(self, verb: str, after: ErasedCounts | None) -> Write:
        """Not of a member: a rule for "access changed" matches those, and expects a tenant."""
        trail = Trail(self._runtime, None, self._actor, self._runtime.clock.now())
        who = self.person.id if self.person.id_found else ERASED
        return trail.entry(Entity.TENANT, who, f"person_{verb}", None, after)
