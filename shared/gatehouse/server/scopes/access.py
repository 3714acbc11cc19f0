"""Who has access to a scope and through what, where a member's roles come from, and whom a scope can be given to."""

from collections.abc import Iterable, Iterator
from itertools import islice

from gatehouse.api.assignments import Holders, Holding, MemberHoldings, ScopeAccess, ScopeAccessQuery
from gatehouse.api.grants import ROOT, listed
from gatehouse.api.models import Page
from gatehouse.api.scopes import Candidate, Candidates
from gatehouse.api.search import SearchQuery, folded
from gatehouse.server import settings
from gatehouse.server.decisions import references, resolver
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import Assignee, Assignment, Group
from gatehouse.server.decisions.model import Member, Subject
from gatehouse.server.decisions.tenant_view import TenantView, member_in
from gatehouse.server.members import member_search, members
from gatehouse.server.scopes import scopes
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored


def list_access(visit: Visit, scope: str, query: ScopeAccessQuery) -> Page[ScopeAccess]:
    view, path = visit.view, scopes.administered(visit, scope)

    def access(name: str, subject: Subject) -> ScopeAccess | None:
        reaching = {role.id for role in subject.root_roles_in(path)}
        through = [found for found in _at_root(subject.assignees) if found.role in reaching]
        for assignee, given_in, assignment in subject.assignments_over(path):
            is_heard_of = visit.reaches(path[path.index(given_in) :])
            through += _holdings(assignee, given_in.id if is_heard_of else None, assignment)
        return ScopeAccess(id=name, name=subject.name, active=subject.active, through=through) if through else None

    def pick(stored: Stored) -> ScopeAccess | None:
        if stored.rev > view.head.rev:
            raise LostRace
        if query.of is not Holders.KEYS:
            member = member_in(stored)
            return access(member.id, view.subject_of(member))
        # A personal key has only what its member has, who is listed already.
        key = ApiKey.from_json(stored.doc, stored.notes)
        subject = view.subject_of_key(key) if key.user is None and key.works_in(path) else None
        return access(key.id, subject) if subject else None

    span = keys.api_keys(visit.tenant) if query.of is Holders.KEYS else keys.members(visit.tenant)
    return page(view.runtime.table, span, query, pick, settings.SEARCH_BATCH)


def read_holdings(view: TenantView, user: str) -> MemberHoldings:
    subject = view.subject(user)
    if subject is None:
        raise members.no_such_member()
    holdings = list(_at_root(subject.assignees))
    for assignee in map(view.live, subject.assignees):
        holdings += (found for scope, one in assignee.scopes.items() for found in _holdings(assignee, scope, one))
    allowed = {role.id: listed(resolver.effective(view.plan, role)) for role in view.with_every_role(subject).roles}
    permissions = {
        role: {name: actions for name, actions in grants.items() if actions} for role, grants in allowed.items()
    }
    return MemberHoldings(holdings=holdings, permissions=permissions)


def find_candidates(visit: Visit, scope: str, query: SearchQuery) -> Candidates:
    """A scope's admin sees names, so an email address matches nothing."""
    view, words = visit.view, query.words
    scopes.administered(visit, scope)

    def first(named: Iterable[tuple[str, str | None]]) -> list[Candidate]:
        found = (
            Candidate(id=one, name=name) for one, name in named if all(word in folded(name, one) for word in words)
        )
        return list(islice(found, min(query.limit, settings.CANDIDATES_LISTED)))

    return Candidates(
        members=first((member.id, member.name) for member in member_search.everyone(view) if member.active),
        groups=first((group.id, group.label) for group in references.all_groups(view)),
        roles=[Candidate(id=name, name=role.label) for name, role in sorted(view.roles.items())],
    )


def _at_root(assignees: Iterable[Assignee]) -> Iterator[Holding]:
    for assignee in assignees:
        until = assignee.roles_until if isinstance(assignee, Member) else {}
        for role in assignee.roles:
            yield from _holdings(assignee, ROOT, Assignment((role,), until.get(role)))


def _holdings(assignee: Assignee, scope: str | None, assignment: Assignment) -> Iterator[Holding]:
    group = assignee.id if isinstance(assignee, Group) else None
    return (Holding(role=role, scope=scope, group=group, until=assignment.until) for role in assignment.roles)
