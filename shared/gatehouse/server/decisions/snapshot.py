"""Reading any number of a tenant's items as one state, however busy the tenant is.

A quiet tenant is simply read. If its head moves meanwhile, its changes are asked to keep a journal, and it is read
again. What they wrote during that reading is then laid over it, which gives the state at the reading's end.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from gatehouse.api.denials import no_such_tenant
from gatehouse.api.grants import NO_GRANTS, Grants
from gatehouse.server import settings
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import read_head
from gatehouse.server.decisions.model import Role
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import journal, keys
from gatehouse.server.storage.keys import Key, Span
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk


class TenantSnapshot(TenantView):
    """A view that holds the items of some spans, and so never has to start again."""

    def __init__(self, runtime: Runtime, head: Head, spans: Sequence[Span], items: Mapping[Key, Stored]) -> None:
        super().__init__(runtime, head)
        self._spans, self._items = spans, items

    def items_in(self, span: Span) -> list[Stored]:
        """In the order of their keys."""
        self._require(span.key(""))
        return [self._items[key] for key in sorted(filter(span.holds, self._items))]

    def read(self, wanted: Iterable[Key]) -> dict[Key, Stored]:
        return {key: self._items[key] for key in map(self._require, wanted) if key in self._items}

    def grants(self, digest: str | None) -> Grants:
        return self._keep_grants(self._item(keys.grants(self.head.id, digest))) if digest else NO_GRANTS

    def load_grants(self, roles: Iterable[Role]) -> None:
        """Does nothing: a snapshot holds its grants already."""

    def _require(self, key: Key) -> Key:
        """What was never read must not pass for absent."""
        assert any(span.holds(key) for span in self._spans), key
        return key


def take(runtime: Runtime, tenant: str, spans: Sequence[Span]) -> TenantSnapshot:
    """`spans` are of the tenant's partition. The state is one that the tenant had during this call."""
    return _while_quiet(runtime, tenant, spans) or runtime.retrying(lambda: _while_busy(runtime, tenant, spans))


def keep_journal(runtime: Runtime, head: Head) -> Head:
    """Have the tenant's changes write to the journal, for a while from now."""
    change = TenantChange(TenantView(runtime, head), SYSTEM)
    change.head = replace(change.head, journal_until=change.view.now + settings.JOURNAL_MILLISECONDS)
    return change.commit().head


def _while_quiet(runtime: Runtime, tenant: str, spans: Sequence[Span]) -> TenantSnapshot | None:
    head, items = _head(runtime, tenant), {}
    for number, stored in enumerate(_read(runtime, spans), 1):
        items[stored.key] = stored
        if number % settings.SNAPSHOT_BATCH == 0 and _head(runtime, tenant) != head:
            return None
    return TenantSnapshot(runtime, head, spans, items) if _head(runtime, tenant) == head else None


def _while_busy(runtime: Runtime, tenant: str, spans: Sequence[Span]) -> TenantSnapshot:
    first = keep_journal(runtime, _head(runtime, tenant))
    items = {stored.key: stored for stored in _read(runtime, spans)}
    last = _head(runtime, tenant)
    for key, stored in journal.replay(runtime.table, tenant, first.rev, last.rev):
        if stored is None:
            items.pop(key, None)
        elif any(span.holds(key) for span in spans):
            items[key] = stored
    return TenantSnapshot(runtime, last, spans, items)


def _read(runtime: Runtime, spans: Sequence[Span]) -> Iterator[Stored]:
    found = (stored for span in spans for stored in walk(runtime.table, span, settings.SNAPSHOT_BATCH))
    return (stored for stored in found if not keys.is_bookkeeping(stored.key))


def _head(runtime: Runtime, tenant: str) -> Head:
    head = read_head(runtime, tenant)
    if head is None:
        raise no_such_tenant()
    return head
