"""AuthZEN's subject search: who may do this?"""

from dataclasses import dataclass
from typing import Annotated

from pydantic_core import core_schema
from typing_extensions import TypedDict

from gatehouse import settings
from gatehouse.access import authzen, resolver
from gatehouse.access.authzen import AskedAction, AskedResource, Name, Open
from gatehouse.access.values import Member
from gatehouse.access.view import TenantView
from gatehouse.schema.fields import Count, Rule
from gatehouse.schema.models import PageQuery
from gatehouse.storage import keys
from gatehouse.storage.paging import page
from gatehouse.storage.retry import Conflict
from gatehouse.storage.table import Stored

Token = Annotated[str, Rule(core_schema.str_schema(max_length=8 * settings.KB))]


@dataclass
class SoughtSubject(Open):
    type: Name


@dataclass
class AskedPage(Open):
    token: Token | None = None
    limit: Count | None = None


@dataclass
class SubjectSearch(Open):
    subject: SoughtSubject
    action: AskedAction
    resource: AskedResource
    page: AskedPage | None = None


class FoundSubject(TypedDict):
    type: str
    id: str


class FoundPage(TypedDict):
    """Only an empty `next_token` is the end: a page may be short or empty before it."""

    next_token: str
    count: int


class FoundSubjects(TypedDict):
    page: FoundPage
    results: list[FoundSubject]


class _Query(PageQuery):
    resource: str
    action: str


def search(view: TenantView, asked: SubjectSearch) -> FoundSubjects:
    """Each page is true of one state of the tenant."""
    kind, resource, action = asked.subject.type, authzen.resource_of(view, asked.resource), asked.action.name

    def pick(stored: Stored) -> FoundSubject | None:
        if stored.rev > view.head.rev:
            raise Conflict
        member = Member.from_json(stored.doc)
        decision = resolver.decide(view.standing, view.plan, view.subject_of(member), resource, action)
        return FoundSubject(type=kind, id=member.id) if decision.allowed and kind in authzen.PEOPLE else None

    paging = asked.page or AskedPage()
    limit = settings.MAX_PAGE if paging.limit is None else min(max(paging.limit, 1), settings.MAX_PAGE)
    query = _Query.model_construct(limit=limit, cursor=paging.token or None, resource=resource, action=action)
    found = page(view.runtime.table, keys.members(view.head.id), query, pick)
    view.confirm()
    return FoundSubjects(
        page=FoundPage(next_token=found.next_cursor or "", count=len(found.items)), results=found.items
    )
