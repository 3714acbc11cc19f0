"""AuthZEN's subject search: who may do this?"""

from gatehouse.api import bounds
from gatehouse.api.models import PageQuery
from gatehouse.api.subject_search import AskedPage, FoundPage, FoundSubject, FoundSubjects, SubjectSearch
from gatehouse.server.checks import authzen
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored


class _Query(PageQuery):
    resource: str
    action: str


def search(view: TenantView, asked: SubjectSearch) -> FoundSubjects:
    """Each page is true of one state of the tenant."""
    kind, resource, action = asked.subject.type, authzen.resource_of(view, asked.resource), asked.action.name

    def pick(stored: Stored) -> FoundSubject | None:
        if stored.rev > view.head.rev:
            raise LostRace
        member = Member.from_json(stored.doc)
        decision = view.decide_for(view.subject_of(member), resource, action)
        return FoundSubject(type=kind, id=member.id) if decision.allowed and kind in authzen.PEOPLE else None

    paging = asked.page or AskedPage()
    limit = bounds.MAX_PAGE if paging.limit is None else min(max(paging.limit, 1), bounds.MAX_PAGE)
    query = _Query.model_construct(limit=limit, cursor=paging.token or None, resource=resource, action=action)
    found = page(view.runtime.table, keys.members(view.head.id), query, pick)
    view.confirm()
    return FoundSubjects(
        page=FoundPage(next_token=found.next_cursor or "", count=len(found.items)), results=found.items
    )
