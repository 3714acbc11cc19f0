"""Reading a trail, newest first, through the key or index that fits the filters."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import attrgetter

from gatehouse.api.audit import AuditEntry, AuditQuery
from gatehouse.api.bounds import DEFAULT_PAGE
from gatehouse.api.clock import LAST_INSTANT
from gatehouse.api.errors import Invalid
from gatehouse.api.models import Page
from gatehouse.server import settings
from gatehouse.server.audit import histories
from gatehouse.server.audit.entries import INDEX_OF
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Span
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk


def search(runtime: Runtime, query: AuditQuery, unbroken_from: int = 0) -> Page[AuditEntry]:
    """`unbroken_from` is from the head of the tenant, if it is a tenant's trail."""
    since, until = query.since or 0, LAST_INSTANT if query.until is None else query.until
    if since > until:
        raise Invalid("since", "must not be later than `until`.", "no puede ser posterior a `until`.")
    # The first filter given picks the index, so they stand in order of how much they usually narrow.
    given = {name: value for name in ("actor", "action", "entity") if (value := getattr(query, name))}
    span = next(
        (keys.audit_by(INDEX_OF[name], query.tenant, value) for name, value in given.items()),
        keys.audit(query.tenant),
    )

    def pick(stored: Stored) -> AuditEntry | None:
        entry = AuditEntry.model_validate_json(stored.doc)
        matches = all(getattr(entry, name) == value for name, value in given.items())
        if query.resource and query.resource not in {**(entry.gained or {}), **(entry.lost or {})}:
            return None
        return entry if matches and query.entity_id in (None, entry.entity_id) else None

    bounds = (keys.sortable(since), keys.sortable(until + 1))
    history = None
    if query.tenant and query.entity_id:
        history = histories.shortcut(runtime, query.tenant, unbroken_from, query.entity, query.entity_id)
    shortcut = history._replace(bounds=bounds) if history else None
    batch = settings.SEARCH_BATCH if query.resource else DEFAULT_PAGE
    return page(runtime.table, span._replace(bounds=bounds), query, pick, batch, shortcut)


def entries_since(runtime: Runtime, tenant: str, since: int) -> Iterator[AuditEntry]:
    """From the table itself, so none that was acknowledged is missing."""
    span = keys.audit(tenant)._replace(bounds=(keys.sortable(max(since, 0)), keys.sortable(LAST_INSTANT)))
    return (AuditEntry.model_validate_json(stored.doc) for stored in walk(runtime.table, span))


def entries_in(runtime: Runtime, span: Span, batch: int, before: str | None = None) -> Iterator[AuditEntry]:
    """`before` is an entry's id."""
    found = walk(runtime.table, span._replace(bounds=(keys.sortable(0), before)) if before else span, batch)
    return (entry for stored in found if (entry := AuditEntry.model_validate_json(stored.doc)).id != before)


def newest_first(several: Iterable[Iterable[AuditEntry]]) -> Iterator[AuditEntry]:
    """Several histories as one. An entry may be in more than one of them."""
    by_id = attrgetter("id")
    return (next(same) for _, same in groupby(heapq.merge(*several, key=by_id, reverse=True), by_id))
