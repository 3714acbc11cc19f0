"""How many people would gain and lose what, if a role's permissions were saved."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache

from gatehouse.api.grants import Grants, in_order
from gatehouse.api.roles import Affected, RoleImpact
from gatehouse.server import settings
from gatehouse.server.decisions import references
from gatehouse.server.decisions.comparison import changes
from gatehouse.server.decisions.effects import united
from gatehouse.server.decisions.model import Member, RoleGrants, Subject
from gatehouse.server.decisions.scopes import IN_ANY_PRIVATE_SCOPE, Path
from gatehouse.server.decisions.tenant_view import TenantView

# The other roles that someone has, in each place in which they hold this one.
Company = frozenset[frozenset[str]]


def count(view: TenantView, edited: RoleGrants, everyone: Iterable[Member]) -> RoleImpact:
    """Whoever has an action through another role, wherever they hold this one, neither gains nor loses it."""
    had, has = view.role_grants(edited.id).within(view.plan), edited.within(view.plan)
    differing = [one.resource for one in changes("", had, has)]
    had, has = ({name: side[name] for name in differing} for side in (had, has))
    holders, complete = _holders(view, edited, everyone)

    @cache
    def allowed(role: str) -> Grants:
        whole = view.role_grants(role).within(view.plan)
        return {name: whole[name] for name in differing}

    gained, lost = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for company, people in holders.items():
        besides = [united(map(allowed, others)) for others in sorted(map(sorted, company))]
        found = [one for rest in besides for one in changes("", united([had, rest]), united([has, rest]))]
        gained.update({(one.resource, action): people for one in found for action in one.gained})
        lost.update({(one.resource, action): people for one in found for action in one.lost})
    keys = sum(
        key.is_for_questions and not key.has_expired(view.now) and edited.id in references.counted_roles(view.live(key))
        for key in references.all_keys(view)
    )
    groups = sum(edited.id in references.counted_roles(view.live(group)) for group in references.all_groups(view))
    return RoleImpact(
        holders=holders.total(), keys=keys, groups=groups, gained=_listed(gained), lost=_listed(lost), complete=complete
    )


def _holders(view: TenantView, role: RoleGrants, everyone: Iterable[Member]) -> tuple[Counter[Company], bool]:
    holders, deadline = Counter[Company](), view.now + settings.PAGE_MILLISECONDS
    for member in everyone:
        if view.runtime.clock.now() > deadline:
            return holders, False
        if member.active and (member.groups or role.id in member.roles or role.id in member.assigned_roles):
            subject = view.subject_of(member)
            held = (frozenset(one.id for one in subject.roles_in(path)) for path in _places(view, subject, role))
            if company := frozenset(names - {role.id} for names in held if role.id in names):
                holders[company] += 1
    return holders, True


def _places(view: TenantView, subject: Subject, role: RoleGrants) -> Iterator[Path]:
    yield ()
    if role.everywhere and view.head.scope_count:
        yield IN_ANY_PRIVATE_SCOPE
    given_in = sorted({scope for one in subject.assignees for scope in one.scopes_by_role.get(role.id, ())})
    if given_in:
        yield from filter(None, map(view.scopes.with_paths_of(given_in).path, given_in))


def _listed(people: Counter[tuple[str, str]]) -> list[Affected]:
    """The actions that the same number of people would gain or lose on the same resources, the most people first."""
    actions: dict[tuple[int, str], set[str]] = {}
    for (resource, action), number in people.items():
        actions.setdefault((number, resource), set()).add(action)
    resources: dict[tuple[int, tuple[str, ...]], list[str]] = {}
    for number, resource in sorted(actions, key=lambda pair: (-pair[0], pair[1])):
        resources.setdefault((number, tuple(in_order(actions[number, resource]))), []).append(resource)
    return [Affected(people=number, actions=list(names), resources=on) for (number, names), on in resources.items()]
