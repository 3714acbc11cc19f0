"""A thing that is deleted and made again under the same name is another thing.

A tenant's changes are serial. So each thing records the revision that made it, its birth. Whatever refers to a thing
records the revision at which it did, and a reference that is older than the birth was to an earlier thing.
"""

from gatehouse.api.clock import DAY
from gatehouse.api.enums import Entity
from gatehouse.server import settings
from gatehouse.server.audit.search import entries_since
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.model import Moment
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.runtime import Runtime


def is_same_member(view: TenantView, user: str, since: Moment) -> bool:
    subject = view.subject(user)
    if subject is None:
        return False
    if since.revision is not None and (subject.born or view.head.rev <= since.revision):
        return subject.born <= since.revision
    stored = view.member_items([user])[user]
    return stored is not None and _by_the_trail(view, Entity.MEMBER, user, stored.rev, since)


def is_same_role(view: TenantView, name: str, since: Moment) -> bool:
    if name not in view.roles:
        return False
    if since.revision is not None and name in view.role_history.born:
        return view.role_history.born[name] <= since.revision
    return _by_the_trail(view, Entity.ROLE, name, view.role_history.stamps[name], since)


def trail_reaches(view: TenantView, moment: Moment) -> bool:
    """An entry lasts as long as was set when it was written, so only the least that can be set is sure."""
    sure_since = trail_sure_since(view.runtime, view.head)
    return not sure_since or moment.at - settings.AUDIT_SLACK_MILLISECONDS > sure_since


def trail_sure_since(runtime: Runtime, head: Head) -> int:
    """0 if no entry has ever expired."""
    by_retention = runtime.clock.now() - settings.SHORTEST_RETENTION_DAYS * DAY if runtime.settings.audit_days else 0
    return max(head.trail_from, by_retention)


def _by_the_trail(view: TenantView, entity: Entity, name: str, changed_in: int, since: Moment) -> bool:
    """Formats 1 and 2 recorded no births. If such a thing has changed since, the trail says whether it was deleted."""
    if since.revision is not None and changed_in <= since.revision:
        return True
    entries = entries_since(view.runtime, view.head.id, since.at - settings.AUDIT_SLACK_MILLISECONDS)
    deletions = (entry for entry in entries if (entry.action, entry.entity_id) == (f"{entity}.deleted", name))
    return trail_reaches(view, since) and not any(since.precedes(one.at, one.revision) for one in deletions)
