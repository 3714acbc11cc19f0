"""A tenant's journal: for each revision of its head, the items of its partition as that change left them.

It is kept only while someone is reading the whole tenant, and knows nothing of what the items mean.
"""

import base64
import json
from collections.abc import Iterator, Sequence

from gatehouse.api.clock import ttl_after
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.formats import Document
from gatehouse.server.storage.item import parse_reply
from gatehouse.server.storage.keys import Key
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored, Table
from gatehouse.server.storage.walk import walk
from gatehouse.server.storage.writes import Write


def entry_for(transaction: Sequence[Write], tenant: str, rev: int, now: int) -> list[Write]:
    """Empty for a change that updates an item in place, since what that leaves is not known here."""
    span = keys.journal(tenant)
    own = [write for write in transaction if write.key.pk == span.pk and write.kind != "ConditionCheck"]
    if any(write.kind == "Update" for write in own):
        return []
    images = {write.key.sk: None if write.kind == "Delete" else write.whole_item for write in own}
    document = Document(json.dumps(images, default=lambda data: base64.b64encode(data).decode()).encode())
    return [writes.put(span.key(keys.sortable(rev)), document, rev=rev, ttl=ttl_after(now, 1))]


def replay(table: Table, tenant: str, after: int, through: int) -> Iterator[tuple[Key, Stored | None]]:
    """What these revisions wrote, oldest first, with None for what they deleted. Raises LostRace at a gap."""
    span = keys.journal(tenant)._replace(bounds=(keys.sortable(after + 1), keys.sortable(through)))
    entries = list(walk(table, span)) if through > after else []
    if len(entries) < through - after:
        raise LostRace("a change is not in the journal")
    for entry in entries:
        for sk, raw in parse_reply(entry.doc).items():
            yield Key(span.pk, sk), Stored(table, raw) if raw else None
