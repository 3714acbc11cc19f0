"""What a signed-in person's own screens need."""

from gatehouse.api.enums import ActorRole, Status
from gatehouse.api.me import Identity, Me, MemberPermissions, Membership
from gatehouse.api.models import PageQuery
from gatehouse.server.audit.actors import Caller
from gatehouse.server.checks import menu
from gatehouse.server.decisions.admission import Visit, is_operator
from gatehouse.server.decisions.head_store import read_head
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.members import members
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored


def describe(visit: Visit) -> Me:
    view, user = visit.view, visit.actor.subject
    subject, permissions = view.subject(user), view.permissions(user)
    assert subject is not None
    return Me(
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
        menu=menu.build(view.plan, permissions),
        permissions=permissions,
    )


def permissions_of(visit: Visit, user: str) -> MemberPermissions:
    if visit.view.subject(user) is None:
        raise members.no_such_member()
    return MemberPermissions(permissions=visit.view.permissions(user))


def identify(runtime: Runtime, caller: Caller, query: PageQuery) -> Identity:
    def pick(stored: Stored) -> Membership | None:
        head = read_head(runtime, keys.tenant_in(stored.key))
        return Membership(id=head.id, name=head.name) if head else None

    found = page(runtime.table, keys.tenants_of(caller.subject), query, pick)
    return Identity(**dict(found), user=caller.subject, operator=is_operator(runtime, caller))
