"""Giving a member or a group roles in a scope."""

from collections.abc import Iterator
from dataclasses import replace

from gatehouse.api.assignments import AssignmentInput, AssignmentReply
from gatehouse.api.errors import Missing
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.assignees import Assignment, Group
from gatehouse.server.decisions.model import Member
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.members import groups, members, pointer_lists
from gatehouse.server.scopes import scopes
from gatehouse.server.storage.keys import Pointing
from gatehouse.server.storage.table import Stored


def list_assigned(visit: Visit, scope: str, kind: Pointing, query: PageQuery) -> Page[AssignmentReply]:
    def describe(found: list[Stored]) -> Iterator[AssignmentReply]:
        for stored in found:
            shape = Group if kind is Pointing.GROUP else Member
            assignee = visit.view.current(shape.from_json(stored.doc, stored.notes))
            if scope in assignee.scopes:
                yield _reply(scope, assignee, stored.rev)

    scopes.administered(visit, scope)
    return pointer_lists.page_of(visit.view, scope, kind, query, describe)


def assign(
    visit: Visit, scope: str, kind: Pointing, name: str, sent: AssignmentInput, expects: Precondition = UNCONDITIONAL
) -> AssignmentReply:
    stored, before, stamp = _as_expected(visit, scope, kind, name, expects)
    members.check_roles("roles", sent.roles, visit.view.roles)
    wanted = members.assignment(before.scopes.get(scope), sent)
    after = replace(before, scopes={**before.scopes, scope: wanted}) if wanted.roles else before.without({scope})
    return _reply(scope, after.at(visit.view.now), _replace(visit, stored, after) or stamp)


def unassign(visit: Visit, scope: str, kind: Pointing, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    stored, before, _ = _as_expected(visit, scope, kind, name, expects)
    if _replace(visit, stored, before.without({scope})) is None:
        raise Missing("There is no such assignment in this scope.", "No existe esa asignación en este ámbito.")


def _as_expected(
    visit: Visit, scope: str, kind: Pointing, name: str, expects: Precondition
) -> tuple[Member | Group, Member | Group, int]:
    """The member or the group as it is stored and as it counts now, and its stamp."""
    scopes.administered(visit, scope)
    stored, stamp = (groups.find_group if kind is Pointing.GROUP else members.find_member)(visit.view, name)
    current = visit.view.current(stored)
    expects.require(_reply(scope, current, stamp).etag if scope in current.scopes else None)
    return stored, current, stamp


def _replace(visit: Visit, stored: Member | Group, after: Member | Group) -> int | None:
    if isinstance(stored, Group):
        assert isinstance(after, Group)
        return groups.replace_group(visit, stored, after)
    assert isinstance(after, Member)
    return members.replace_member(visit, stored, after)


def _reply(scope: str, assignee: Member | Group, stamp: int) -> AssignmentReply:
    held = assignee.scopes.get(scope, Assignment(()))
    name = assignee.label if isinstance(assignee, Group) else assignee.name
    return AssignmentReply(
        scope=scope, id=assignee.id, name=name, roles=held.roles, until=held.until, etag=etag(stamp, [scope, held])
    )
