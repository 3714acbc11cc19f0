"""AuthZEN's subject search: who may do this?"""

from typing import Annotated

from pydantic_core import to_json

from gatehouse.api import bounds
from gatehouse.api.marks import Since
from gatehouse.api.models import PageQuery
from gatehouse.api.subject_search import AskedPage, FoundPage, FoundSubject, FoundSubjects, SubjectSearch
from gatehouse.server.checks import authzen
from gatehouse.server.decisions.tenant_view import TenantView, member_in
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored


class _Query(PageQuery):
    resource: str
    action: str
    record: Annotated[str | None, Since(3)]


def search(view: TenantView, asked: SubjectSearch) -> FoundSubjects:
    """Each page is true of one state of the tenant."""
    kind, resource, action = asked.subject.type, authzen.resource_of(view, asked.resource), asked.action.name

    def pick(stored: Stored) -> FoundSubject | None:
        if stored.rev > view.head.rev:
            raise LostRace
        member = member_in(stored)
        subject = view.subject_of(member)
        decision = view.decide_for(subject, resource, action, view.place(authzen.placing_of(asked.resource, subject)))
        return FoundSubject(type=kind, id=member.id) if decision.allowed and kind in authzen.PEOPLE else None

    paging = asked.page or AskedPage()
    limit = bounds.MAX_PAGE if paging.limit is None else min(max(paging.limit, 1), bounds.MAX_PAGE)
    record = to_json(asked.resource.properties).decode() if asked.resource.properties else None
    query = _Query.model_construct(
        limit=limit, cursor=paging.token or None, resource=resource, action=action, record=record
    )
    found = page(view.runtime.table, keys.members(view.head.id), query, pick)
    view.confirm()
    reply = FoundSubjects(
        page=FoundPage(next_token=found.next_cursor or "", count=len(found.items)), results=found.items
    )
    if named := authzen.scopes_of(asked.resource):
        reply["context"] = {"scope_ids": named}
    return reply
