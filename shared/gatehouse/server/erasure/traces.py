"""Finding a person in one item of the table, and the write that takes them out of it."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import StrEnum
from functools import partial
from typing import Any, NamedTuple
from zlib import error as not_whole

from pydantic_core import to_json

from gatehouse.api.errors import Code, Refused, Text
from gatehouse.server.audit.actors import Actor
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import head_even_if_deleted
from gatehouse.server.decisions.references import Pointer
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView, open_kept
from gatehouse.server.erasure.rules import ErasedPerson, Redaction
from gatehouse.server.invitations import inviting
from gatehouse.server.locks import store as locks
from gatehouse.server.runs import schedules
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.item import Raw, parse_reply, unpack
from gatehouse.server.storage.keys import Key, Pointing
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk
from gatehouse.server.tenants import deletion


class Counted(StrEnum):
    """The fields of `ErasedCounts`."""

    AUDIT_ENTRIES = "audit_entries"
    RUNS = "runs"
    SCHEDULES = "schedules"
    LOCKS = "locks"
    INVITATIONS = "invitations"
    COPIES = "copies"


class Trace(NamedTuple):
    counted: Counted
    # Raises LostRace if the item has changed since it was read.
    erase: Callable[[], None]


class Tracer:
    def __init__(self, runtime: Runtime, actor: Actor, person: ErasedPerson) -> None:
        self._runtime, self._table, self._actor, self._person = runtime, runtime.table, actor, person
        self._by_kind: dict[str, Callable[[Stored], Trace | None]] = {
            "AUDIT/AT": partial(self._in_document, Counted.AUDIT_ENTRIES),
            "AUDIT/ONCE": partial(self._in_document, Counted.COPIES),
            "RUN/RUN": partial(self._in_document, Counted.RUNS),
            "RUN/ITEMS": partial(self._in_document, Counted.COPIES),
            "ROLLOUT/ROLLOUT": partial(self._in_document, Counted.COPIES),
            "LOCK/LOCK": self._in_lock,
            "TENANT/U": self._in_member,
            "TENANT/LOSS": self._in_loss,
            "TENANT/LOST": self._in_loss,
            "TENANT/LINK": self._in_link_pointer,
            "TENANT/INVITATION": partial(self._in_tenant, Counted.INVITATIONS, self._withdraw),
            "TENANT/SCHEDULE": partial(self._in_tenant, Counted.SCHEDULES, self._reschedule),
            "TENANT/JOURNAL": self._in_journal,
            "~PART": self._in_parts,
        }

    def trace_in(self, stored: Stored) -> Trace | None:
        """Writes nothing. Raises if the item makes them a member."""
        find = self._by_kind.get(keys.family(stored.key))
        return find(stored) if find else None

    def require_outsider(self, tenant: str) -> None:
        """Given that they have a member's item there."""
        head = head_even_if_deleted(self._runtime, tenant)
        if head is None or not head.deleted or head.can_be_undeleted(self._runtime.clock.now()):
            raise _still_a_member(tenant, head)

    def _in_document(self, counted: Counted, stored: Stored) -> Trace | None:
        document = self._redacted(stored.key, stored.doc)
        return None if document is None else Trace(counted, partial(self._rewrite, stored, document))

    def _rewrite(self, stored: Stored, document: Any) -> None:
        # A worker that still holds the run or the rollout must not write it back.
        if stored.key.sk in ("RUN", "ROLLOUT"):
            document["rev"] = stored.rev + 1
        write = writes.rewrite(stored.raw, to_json(document))
        self._table.commit([write]) if write.overflow else self._table.apply(write)

    def _in_parts(self, stored: Stored) -> Trace | None:
        """They are changed in place, since a write that is still on its way may refer to them."""
        span = keys.parts_begun_by(stored.key) if stored.key.pk.startswith(("AUDIT#", "RUN#", "TENANT#")) else None
        found = sorted(walk(self._table, span), key=lambda part: int(part.key.sk.rpartition("#")[2])) if span else []
        parts = [part.raw for part in found]
        try:
            document = self._redacted(stored.key, unpack(parts)) if parts else None
        except not_whole:
            # Nothing refers to them yet, or ever will. In that case the sweep deletes them.
            return None
        if document is None:
            return None
        return Trace(Counted.COPIES, lambda: self._table.commit(writes.repack(parts, to_json(document))))

    def _in_lock(self, stored: Stored) -> Trace | None:
        lock, user = locks.lock_in(stored), self._person.id
        lease = replace(lock.lease, name=user) if lock.lease and lock.lease.holder == user else lock.lease
        notes = {fence: note._replace(name=None) if note.admin == user else note for fence, note in lock.notes.items()}
        after = replace(lock, lease=lease, notes=notes)
        self._person.id_found |= after != lock
        return None if after == lock else Trace(Counted.LOCKS, lambda: self._table.apply(locks.swap(after)))

    def _in_member(self, stored: Stored) -> Trace | None:
        tenant = keys.tenant_in(stored.key)
        Redaction(self._person, tenant).of_record(json.loads(stored.doc) | stored.notes)
        if stored.key != keys.members(tenant).key(self._person.id):
            return None
        self.require_outsider(tenant)
        return Trace(Counted.COPIES, partial(self._drop, stored.key))

    def _in_loss(self, stored: Stored) -> None:
        """It has nothing to erase, but it knows a former member after their audit entries have expired."""
        self._person.id_found |= stored.key == keys.last_loss(keys.tenant_in(stored.key), self._person.id)

    def _in_link_pointer(self, stored: Stored) -> Trace | None:
        """Its key is a hash of their name in the directory."""
        is_theirs = Pointer.of(stored) == (Pointing.MEMBER, self._person.id)
        self._person.id_found |= is_theirs
        return Trace(Counted.COPIES, partial(self._drop, stored.key)) if is_theirs else None

    def _in_journal(self, stored: Stored) -> Trace | None:
        """A snapshot that misses the entry starts again."""
        if self._redacted(stored.key, stored.doc) is None:
            return None
        return Trace(Counted.COPIES, lambda: self._table.apply(writes.delete(stored.key)))

    def _in_tenant(self, counted: Counted, change: Callable[[TenantView, Key], None], stored: Stored) -> Trace | None:
        def erase() -> None:
            view = open_kept(self._runtime, keys.tenant_in(stored.key))
            change(view, stored.key) if view else self._drop(stored.key)

        return None if self._redacted(stored.key, stored.doc) is None else Trace(counted, erase)

    def _withdraw(self, view: TenantView, key: Key) -> None:
        invitation = inviting.open_in(view, view.get(key))
        if invitation is None:
            self._table.apply(writes.delete(key))
            return
        change = TenantChange(view, self._actor)
        inviting.close(change, invitation.model_copy(update={"name": None, "email": None}), "withdrawn")
        change.commit()

    def _reschedule(self, view: TenantView, key: Key) -> None:
        stored = view.get(key)
        if stored and (schedule := self._redacted(key, stored.doc)):
            schedules.replace_payload(Visit(view, self._actor), schedule["name"], schedule["payload"])

    def _drop(self, key: Key) -> None:
        """On condition that they are no member of its tenant, and that an undelete cannot make them one."""
        tenant = keys.tenant_in(key)
        if view := open_kept(self._runtime, tenant):
            if view.members([self._person.id])[self._person.id]:
                raise _still_a_member(tenant, view.head)
            change = TenantChange(view, self._actor)
            change.set_item(key, None)
            change.commit()
            return
        head = head_even_if_deleted(self._runtime, tenant)
        if head is None:
            raise _still_a_member(tenant, head)
        if not head.deleted or head.can_be_undeleted(self._runtime.clock.now()):
            raise LostRace
        if head.kept_until:
            deletion.delete_for_good(self._runtime, head)
        self._table.apply(writes.delete(key))

    def _redacted(self, key: Key, text: bytes) -> Any:
        """None if it has nothing of them. A document is told by its shape, since a part does not say whose it is."""
        document = json.loads(text or "null")
        partition, _, name = key.pk.partition("#")
        redaction = Redaction(self._person, self._tenant_of(partition, name, document))
        match partition, document:
            case "AUDIT", {"actor": _, "entity_id": _}:
                redaction.of_entry(document)
            case "ROLLOUT", {"actor": actor}:
                redaction.of_actor(actor)
            case "RUN", list():
                document = redaction.of_payload(document)
            case ("RUN", dict()) | (_, {"cron": str()}):
                redaction.of_work(document)
            case "TENANT", {"HEAD": {"pk": _}}:
                theirs = self._in_images(name, parse_reply(text))
                return {sk: document[sk] for sk in document.keys() - theirs} if theirs else None
            case _:
                redaction.of_record(document)
        return document if redaction.changed else None

    def _in_images(self, tenant: str, images: Mapping[str, Raw | None]) -> set[str]:
        """The sort keys that are theirs, of the items that a journal entry has as one change left them."""
        found = {Key(keys.head(tenant).pk, sk): raw for sk, raw in images.items()}
        member, members = keys.members(tenant).key(self._person.id), set(filter(keys.members(tenant).holds, found))

        def is_theirs(key: Key, raw: Raw | None) -> bool:
            if key in members:
                return key == member
            if raw is None:
                # A deleted pointer no longer says whose it was. Only an erasure deletes one without its member.
                return key.sk.startswith(f"LINK#{Pointing.MEMBER}#") and (member in members or not members)
            return self.trace_in(Stored(self._table, raw)) is not None

        return {key.sk for key, raw in found.items() if is_theirs(key, raw)}

    def _tenant_of(self, partition: str, name: str, document: Any) -> str | None:
        if partition != "RUN":
            return name
        if isinstance(document, list) and (run := self._table.get(keys.run(name))):
            document = json.loads(run.doc)
        return document["tenant"] if isinstance(document, dict) else None


def _still_a_member(tenant: str, head: Head | None) -> Refused:
    en, es = "", ""
    if head is None:
        en, es = ", which is still being loaded", ", que aún se está cargando"
    elif head.deleted:
        en, es = ", which can still be undeleted", ", que aún se puede recuperar"
    text = Text(
        f"The person is a member of `{tenant}`{en}. Remove them there, then erase them.",
        f"La persona es miembro de `{tenant}`{es}. Quítala de allí y borra sus datos después.",
    )
    return Refused(Code.STILL_A_MEMBER, text, tenant=tenant)
