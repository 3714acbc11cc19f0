"""What a signed-in person's own screens need."""

from gatehouse.api.enums import ActorRole, Status
from gatehouse.api.me import Identity, Me, MemberPermissions, Membership
from gatehouse.api.models import PageQuery
from gatehouse.server.audit.actors import Caller
from gatehouse.server.checks import menu
from gatehouse.server.decisions.admission import Visit, is_operator
from gatehouse.server.decisions.head_store import live_head
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.members import members
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page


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
    found = page(runtime.table, keys.tenants_of(caller.subject), query, lambda stored: keys.tenant_in(stored.key))
    stored = runtime.table.get_many(map(keys.head, found.items))
    heads = (live_head(stored.get(keys.head(tenant))) for tenant in found.items)
    return Identity(
        items=[Membership(id=head.id, name=head.name) for head in heads if head],
        next_cursor=found.next_cursor,
        user=caller.subject,
        operator=is_operator(runtime, caller),
    )
