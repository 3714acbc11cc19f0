"""What a signed-in person's own screens need."""

from pydantic import Field

from gatehouse.access import members, menu
from gatehouse.access.admission import Visit, is_operator
from gatehouse.access.menu import MenuModule
from gatehouse.audit.actors import ActorRole, Caller
from gatehouse.runtime import Runtime
from gatehouse.schema.models import Page, PageQuery, Timestamp, Value
from gatehouse.storage import keys
from gatehouse.storage.paging import page
from gatehouse.storage.table import Stored
from gatehouse.tenants.store import read_head
from gatehouse.tenants.subscription import Standing, Status


class Me(Value):
    user: str
    name: str | None
    tenant: str
    tenant_name: str
    roles: list[str]
    status: Status
    held: bool = Field(description="Suspended by an operator's hold, which renewing does not lift.")
    read_only: bool
    grace_until: Timestamp | None
    admin: bool
    perm_version: int
    menu: list[MenuModule]
    permissions: dict[str, list[str]]


class MemberPermissions(Value):
    permissions: dict[str, list[str]]


class Membership(Value):
    id: str
    name: str


class Identity(Page[Membership]):
    """The caller, and a page of the tenants that they are a member of."""

    user: str
    operator: bool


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
