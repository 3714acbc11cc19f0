"""A tenant's members."""

from collections.abc import Container, Iterable
from dataclasses import asdict, replace
from typing import Annotated

from pydantic import Field

from gatehouse import settings
from gatehouse.access.admission import Visit
from gatehouse.access.change import TenantChange
from gatehouse.access.comparison import widens
from gatehouse.access.values import Member
from gatehouse.access.view import TenantView
from gatehouse.errors import Invalid, NotFound
from gatehouse.schema.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.schema.fields import Flag, Id, Label
from gatehouse.schema.models import Input, Page, PageQuery, Patch, Value
from gatehouse.storage import keys
from gatehouse.storage.paging import page
from gatehouse.storage.table import Stored

Roles = Annotated[list[Id], Field(max_length=settings.MAX_MEMBER_ROLES)]


class MemberInput(Input):
    roles: Roles
    name: Label | None = Field(None, description="Left out, the member keeps their name.")
    active: Flag = Field(True, description="Left out, the member becomes active.")

    def applied_to(self, user: str, before: Member | None) -> Member:
        name = before.name if before and "name" not in self.model_fields_set else self.name
        return Member(user, tuple(dict.fromkeys(self.roles)), name, self.active)


class MemberPatch(Patch):
    clearable = ("name",)

    roles: Roles | None = None
    name: Label | None = None
    active: Flag | None = None

    def applied_to(self, _user: str, before: Member | None) -> Member:
        if before is None:
            raise no_such_member()
        after = replace(before, **self.given())
        return replace(after, roles=tuple(dict.fromkeys(after.roles)))


class MemberReply(Value):
    id: str
    roles: tuple[str, ...]
    name: str | None
    active: bool
    etag: str


def read_member(view: TenantView, user: str) -> MemberReply:
    stored = view.member_items([user])[user]
    if stored is None:
        raise no_such_member()
    return _reply_of(stored)


def list_members(view: TenantView, query: PageQuery) -> Page[MemberReply]:
    return page(view.runtime.table, keys.members(view.head.id), query, _reply_of)


def save_member(
    visit: Visit, user: str, sent: MemberInput | MemberPatch, expects: Precondition = UNCONDITIONAL
) -> MemberReply:
    before, stamp = _as_expected(visit.view, user, expects)
    after = sent.applied_to(user, before)
    check_roles("roles", after.roles, visit.view.roles)
    if after == before:
        return reply(after, stamp)
    visit.require_standing(unless=lambda: _only_narrows(visit.view, before, after))
    return reply(after, _commit(visit, user, before, after))


def delete_member(visit: Visit, user: str, expects: Precondition = UNCONDITIONAL) -> None:
    before, _ = _as_expected(visit.view, user, expects)
    if before is None:
        raise no_such_member()
    _commit(visit, user, before, None)


def check_roles(field: str, held: Iterable[str], roles: Container[str]) -> None:
    for name in held:
        if name not in roles:
            raise Invalid(
                field,
                f"this tenant has no role `{name}`. Create the role first.",
                f"esta organización no tiene el rol `{name}`. Crea el rol primero.",
            )


def no_such_member() -> NotFound:
    return NotFound("This tenant has no such member.", "Esta organización no tiene ese miembro.")


def _as_expected(view: TenantView, user: str, expects: Precondition) -> tuple[Member | None, int]:
    stored = view.member_items([user])[user]
    expects.require(_reply_of(stored).etag if stored else None)
    return (Member.from_json(stored.doc), stored.rev) if stored else (None, 0)


def _only_narrows(view: TenantView, before: Member | None, after: Member) -> bool:
    if before is None or after.active > before.active or replace(after, name=before.name) == before:
        return False
    was_admin, is_admin = (any(view.roles[name].admin for name in member.roles) for member in (before, after))
    had, has = (map(view.role_grants, member.roles) for member in (before, after))
    return is_admin <= was_admin and not widens(had, has)


def _commit(visit: Visit, user: str, before: Member | None, after: Member | None) -> int:
    change = TenantChange(visit.view, visit.actor)
    change.set_member(user, before, after)
    return change.commit().head.rev


def _reply_of(stored: Stored) -> MemberReply:
    return reply(Member.from_json(stored.doc), stored.rev)


def reply(member: Member, stamp: int) -> MemberReply:
    return MemberReply(**asdict(member), etag=etag(stamp, member))
