"""What a signed-in person's own screens need."""

from collections import defaultdict

from gatehouse import __version__
from gatehouse.api.enums import ActorRole, Status
from gatehouse.api.grants import OWN
from gatehouse.api.me import Allowed, Identity, Me, MemberPermissions, Membership
from gatehouse.api.models import PageQuery
from gatehouse.server.audit.actors import Caller
from gatehouse.server.checks import menu
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.admission import Visit, is_operator, is_support
from gatehouse.server.decisions.head_store import live_head
from gatehouse.server.decisions.model import Subject
from gatehouse.server.decisions.scopes import AT_ROOT, IN_ANY_OPEN_SCOPE
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.members import members
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page


def describe(visit: Visit) -> Me:
    view, user = visit.view, visit.actor.subject
    subject = view.subject(user)
    assert subject is not None
    allowed, assigned = _permissions(view, subject), _assigned(view, subject)
    return Me(
        **dict(allowed),
        user=user,
        name=subject.name,
        tenant=view.head.id,
        tenant_name=view.head.name,
        roles=[role.id for role in subject.roles],
        status=view.status,
        held=view.head.hold is not None,
        read_only=view.standing is not Standing.FULL,
        grace_until=None if view.status is Status.ACTIVE else view.head.subscription.grace_until,
        admin=visit.actor.role is ActorRole.ADMIN,
        perm_version=view.head.perm_version,
        menu=menu.build(view.plan, allowed),
        groups=[group.id for group in subject.assignees[1:]],
        scopes=assigned,
        scope_admin=visit.is_plain_member and visit.administers_a_scope,
    )


def permissions_of(visit: Visit, user: str) -> MemberPermissions:
    subject = visit.view.subject(user)
    if subject is None:
        raise members.no_such_member()
    return MemberPermissions(permissions=_permissions(visit.view, subject).permissions)


def identify(runtime: Runtime, caller: Caller, query: PageQuery) -> Identity:
    found = page(runtime.table, keys.tenants_of(caller.subject), query, lambda stored: keys.tenant_in(stored.key))
    stored = runtime.table.get_many(map(keys.head, found.items))
    heads = (live_head(stored.get(keys.head(tenant))) for tenant in found.items)
    return Identity(
        items=[Membership(id=head.id, name=head.name) for head in heads if head],
        next_cursor=found.next_cursor,
        user=caller.subject,
        operator=is_operator(runtime, caller) and not is_support(runtime, caller),
        support=is_support(runtime, caller),
        version=__version__,
    )


def _permissions(view: TenantView, subject: Subject) -> Allowed:
    at_root = resolver.permissions(view.standing, view.plan, subject, AT_ROOT)
    outright: dict[str, list[str]] = {}
    own: dict[str, list[str]] = {}
    for resource, actions in at_root.items():
        for action in actions:
            (own if action.endswith(OWN) else outright).setdefault(resource, []).append(action.removesuffix(OWN))
    anywhere = at_root
    if subject.assigned_roles or any(entry.scoped for entry in view.plan.resources):
        anywhere = resolver.permissions(view.standing, view.plan, view.with_every_role(subject), IN_ANY_OPEN_SCOPE)
    return Allowed(permissions=outright, own=own, anywhere=anywhere)


def _assigned(view: TenantView, subject: Subject) -> dict[str, list[str]]:
    roles: defaultdict[str, set[str]] = defaultdict(set)
    for assignee in map(view.live, subject.assignees):
        for scope, assignment in assignee.scopes.items():
            roles[scope].update(assignment.roles)
    return {scope: sorted(roles[scope]) for scope in sorted(roles)}
