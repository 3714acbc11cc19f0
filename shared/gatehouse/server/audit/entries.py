"""Audit entries, as writes to put in the transaction of the change that they describe."""

import itertools
import os
from collections.abc import Mapping
from typing import Any

from gatehouse.api.clock import rfc3339, ttl_after
from gatehouse.api.enums import ActorRole, Entity
from gatehouse.server.audit import histories, receipts
from gatehouse.server.audit.actors import Actor
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.formats import stored_form
from gatehouse.server.storage.keys import Index
from gatehouse.server.storage.writes import Write

# Keeps the entries that one process writes within a millisecond in order.
_sequence = itertools.count()

# The note of an entry that must not become an event. Its name is from the first such entries, those of a load.
NO_EVENT = "loaded"
INDEX_OF = {"entity": Index.ONE, "actor": Index.TWO, "action": Index.THREE}


class Trail:
    """The entries of one actor at one instant, in a tenant's trail or (None) the platform's."""

    def __init__(
        self, runtime: Runtime, tenant: str | None, actor: Actor, now: int, revision: int | None = None
    ) -> None:
        self._ttl = ttl_after(now, runtime.settings.audit_days)
        self._tenant = tenant
        self._actor = actor
        self._now = now
        self._revision = revision

    def entry(
        self,
        entity: Entity,
        entity_id: str,
        verb: str,
        before: object,
        after: object,
        once: str = "",
        effect: Mapping[str, object] = {},
        is_copy: bool = False,
    ) -> Write:
        """Entries of one instant with the same `once` are one entry, however often it is written."""
        entry_id = f"{keys.sortable(self._now)}-{once or f'{next(_sequence) % 16**8:08x}{os.urandom(6).hex()}'}"
        filters = {"entity": entity.value, "actor": self._actor.subject, "action": f"{entity}.{verb}"}
        document = filters | {
            "id": entry_id,
            "at": rfc3339(self._now),
            "actor_role": ActorRole.SERVICE if self._actor.is_service else self._actor.role,
            "actor_name": self._actor.name,
            "via": self._actor.via,
            "run": self._actor.run,
            "tenant": self._tenant,
            "revision": self._revision,
            "entity_id": entity_id,
            "before": before,
            "after": after,
            "ip": self._actor.ip,
            "user_agent": self._actor.user_agent,
            **effect,
        }
        write = entry_write(document, self._ttl, is_copy)
        request = None if is_copy else self._actor.once
        return write._replace(receipt=receipts.for_transaction(self._tenant, request, self._now)) if request else write


def entry_write(entry: Mapping[str, Any], ttl: int | None, is_copy: bool = False) -> Write:
    """A copy, from a dump or from another trail, is marked, so that it does not become an event a second time."""
    tenant, name = entry["tenant"], entry["id"]
    listings = [keys.audit_by(where, tenant, entry[field]).listing(name) for field, where in INDEX_OF.items()]
    listings += histories.listings_for(tenant, entry["entity"], entry["entity_id"], name)
    document = stored_form(entry)._replace(notes={NO_EVENT: True}) if is_copy else entry
    return writes.put(keys.audit(tenant).key(name), document, listings=listings, ttl=ttl)


def verb_for(before: object, after: object) -> str:
    if before is None:
        return "created"
    return "deleted" if after is None else "updated"
