"""A tenant's members."""

from collections.abc import Container
from typing import Annotated

from pydantic import Field

from gatehouse import settings
from gatehouse.access.admission import Visit
from gatehouse.access.change import TenantChange
from gatehouse.access.values import Member
from gatehouse.access.view import TenantView
from gatehouse.errors import Invalid, NotFound
from gatehouse.schema.fields import Flag, Id, Label
from gatehouse.schema.models import Input, Page, PageQuery
from gatehouse.storage import keys
from gatehouse.storage.paging import page


class MemberInput(Input):
    roles: Annotated[list[Id], Field(max_length=settings.MAX_MEMBER_ROLES)]
    name: Label | None = Field(None, description="Left out, the member keeps their name.")
    active: Flag = True

    def applied_to(self, user: str, before: Member | None) -> Member:
        name = before.name if before and "name" not in self.model_fields_set else self.name
        return Member(user, tuple(dict.fromkeys(self.roles)), name, self.active)


def read_member(view: TenantView, user: str) -> Member:
    member = view.members([user])[user]
    if member is None:
        raise no_such_member()
    return member


def list_members(view: TenantView, query: PageQuery) -> Page[Member]:
    return page(view.runtime.table, keys.members(view.head.id), query, lambda stored: Member.from_json(stored.doc))


def save_member(visit: Visit, user: str, sent: MemberInput) -> Member:
    before = visit.view.members([user])[user]
    after = sent.applied_to(user, before)
    check_roles("roles", after, visit.view.roles)
    if after != before:
        _commit(visit, user, before, after)
    return after


def delete_member(visit: Visit, user: str) -> None:
    _commit(visit, user, read_member(visit.view, user), None)


def check_roles(field: str, member: Member, roles: Container[str]) -> None:
    for name in member.roles:
        if name not in roles:
            raise Invalid(
                field,
                f"this tenant has no role `{name}`. Create the role first.",
                f"esta organización no tiene el rol `{name}`. Crea el rol primero.",
            )


def no_such_member() -> NotFound:
    return NotFound("This tenant has no such member.", "Esta organización no tiene ese miembro.")


def _commit(visit: Visit, user: str, before: Member | None, after: Member | None) -> None:
    change = TenantChange(visit.view, visit.actor)
    change.set_member(user, before, after)
    change.commit()
