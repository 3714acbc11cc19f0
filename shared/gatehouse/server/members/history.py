"""A member's history: the changes to them, and the changes to their roles, groups and plan that reached them."""

from pydantic_core import to_json

from gatehouse.api.audit import AuditEntry, AuditQuery
from gatehouse.api.enums import Entity
from gatehouse.api.grants import ROOT
from gatehouse.api.models import Page, PageQuery
from gatehouse.server import settings
from gatehouse.server.audit import histories
from gatehouse.server.audit.entries import INDEX_OF
from gatehouse.server.audit.search import entries_in, newest_first, search
from gatehouse.server.decisions.effects import Effect, totals
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.members.past import SCOPE_DELETED, Past
from gatehouse.server.storage import cursors, keys
from gatehouse.server.storage.retry import RequestRejected

_SCOPE_UPDATED = "permissions.scope_updated"


def list_history(view: TenantView, user: str, query: PageQuery) -> Page[AuditEntry]:
    """Until the index of histories is built and filled, it has only the changes to the member."""
    tenant, unbroken_from = view.head.id, view.head.unbroken_from
    try:
        if histories.shortcut(view.runtime, tenant, unbroken_from, Entity.MEMBER, user):
            return _merged(view, user, query)
    except RequestRejected:
        pass
    own = AuditQuery(tenant=tenant, entity=Entity.MEMBER, entity_id=user, limit=query.limit, cursor=query.cursor)
    return search(view.runtime, own, unbroken_from)


def _merged(view: TenantView, user: str, query: PageQuery) -> Page[AuditEntry]:
    tenant, identity = view.head.id, ["history", view.head.id, user]
    last = (cursors.unseal(identity, query.cursor) or {}).get("last")
    past, deadline = Past(view, user), view.now + settings.PAGE_MILLISECONDS
    actions = [_SCOPE_UPDATED] * bool(view.head.scope_version)
    actions += [SCOPE_DELETED] * any(one.held.where != ROOT for one in past.tenures)
    spans = [*past.spans(), *(keys.audit_by(INDEX_OF["action"], tenant, action) for action in actions)]
    batch = max(query.limit + 1, settings.LAST_CHANGE_BATCH)
    items: list[AuditEntry] = []
    size = 0
    for read, entry in enumerate(newest_first(entries_in(view.runtime, span, batch, last) for span in spans)):
        theirs = _their_part(past, entry)
        full = theirs is not None and (len(items) == query.limit or size > settings.PAGE_BYTES)
        if last and read and (full or read >= settings.PAGE_READS or view.runtime.clock.now() > deadline):
            return Page(items=items, next_cursor=cursors.seal(identity, {"last": last}))
        if theirs:
            items.append(theirs)
            size += len(to_json(theirs))
        last = entry.id
    return Page(items=items, next_cursor=None)


def _their_part(past: Past, entry: AuditEntry) -> AuditEntry | None:
    if past.is_subject_of(entry):
        return entry
    changes = past.reached_by(entry)
    # Hosts delete projects all day, and everyone with a role at the root would hear of each.
    if entry.action == SCOPE_DELETED and all(where != entry.entity_id for _, where in past.held_before(entry)):
        return None
    if not changes:
        return None
    gained, lost = totals([Effect(**dict(change)) for change in changes])
    return entry.model_copy(update={"gained": gained, "lost": lost, "changes": entry.changes and changes})
