"""A request with an Idempotency-Key acts once.

Every change has an audit entry, which brings a receipt into its transaction. That fails if the receipt is there.
The reply is added to the receipt afterwards, so that a repeat is given the same one.
"""

from contextlib import suppress
from typing import NamedTuple

from gatehouse.api.clock import ttl_after
from gatehouse.api.errors import Unavailable
from gatehouse.server import settings
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.formats import Document
from gatehouse.server.storage.writes import Write


class FirstReply(NamedTuple):
    status: int
    etag: str | None
    body: bytes

    def document(self) -> Document:
        return Document(self.body, notes={"status": self.status, "etag": self.etag})


def for_transaction(tenant: str | None, once: str, now: int) -> Write:
    ttl = ttl_after(now, settings.RECEIPT_DAYS)
    return writes.put(keys.request_receipt(tenant, once), {}, ttl=ttl, condition=writes.unchanged(0))


def first_reply(runtime: Runtime, tenant: str | None, once: str) -> FirstReply | None:
    stored = runtime.table.get(keys.request_receipt(tenant, once))
    return FirstReply(stored.notes["status"], stored.notes["etag"], stored.doc) if stored and stored.notes else None


def keep_reply(runtime: Runtime, tenant: str | None, once: str, reply: FirstReply) -> None:
    """It is kept even if the request changed nothing, or a repeat could undo what someone does next."""
    ttl = ttl_after(runtime.clock.now(), settings.RECEIPT_DAYS)
    write = writes.put(keys.request_receipt(tenant, once), reply.document(), ttl=ttl)
    # The work is done, and its caller must hear so.
    with suppress(Unavailable):
        runtime.table.commit([write]) if write.overflow else runtime.table.apply(write)
