"""The scopes in which a subject may take an action.

The resolver is asked once for each of the subject's roles. Its answer then holds wherever that role flows.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from gatehouse.api.grants import OWN, ROOT
from gatehouse.api.questions import FilterReply
from gatehouse.server.decisions.model import RoleGrants, Subject
from gatehouse.server.decisions.resolver import Question, grant_for
from gatehouse.server.decisions.scopes import AT_ROOT, IN_ANY_OPEN_SCOPE, ScopeTree


def filter_for(question: Question, tree: ScopeTree) -> FilterReply:
    """`tree` is whole."""
    subject, outright, own = question.subject, question.action, question.action + OWN
    if subject is None:
        return FilterReply(any=[], own=[])
    # Where a key works is applied to the scopes that are found.
    key = subject.key
    anywhere = replace(subject, key=replace(key, within=None)) if key else subject
    roles_granting: defaultdict[str | None, list[RoleGrants]] = defaultdict(list)
    for role in {**subject.assigned_roles, **{role.id: role for role in subject.roles}}.values():
        alone = question._replace(subject=replace(anywhere, roles=(role,)), place=IN_ANY_OPEN_SCOPE)
        roles_granting[grant_for(alone)].append(role)
    found = {grant: reach(subject, roles_granting[grant], tree) for grant in (outright, own)}
    if key and key.within:
        found = {grant: {name for name in found[grant] if key.works_in(tree.path(name) or ())} for grant in found}
    if at_root := grant_for(question._replace(place=AT_ROOT)):
        found[at_root].add(ROOT)
    return FilterReply(any=tree.in_order(found[outright]), own=tree.in_order(found[own] - found[outright]))


def reach(subject: Subject, roles: Iterable[RoleGrants], tree: ScopeTree) -> set[str]:
    """The scopes in which the subject holds one of these roles."""
    names = {role.id for role in roles}
    at_root = [role for role in subject.roles if role.id in names]
    if any(role.everywhere for role in at_root):
        return set(tree.scopes)
    given_in = [
        name
        for assignee in subject.assignees
        for role in names
        for name in assignee.scopes_by_role.get(role, ())
        if (scope := tree.nodes.get(name)) and assignee.means(scope.born)
    ]
    reached = tree.reached_from([ROOT, *given_in] if at_root else given_in)
    reached.discard(ROOT)
    return reached
