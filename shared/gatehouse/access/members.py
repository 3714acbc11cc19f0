"""A tenant's members."""

from collections.abc import Container, Iterable
from dataclasses import replace
from functools import partial
from typing import Annotated

from pydantic import Field

from gatehouse import settings
from gatehouse.access.admission import Visit
from gatehouse.access.change import TenantChange
from gatehouse.access.comparison import widens
from gatehouse.access.values import Member
from gatehouse.access.view import TenantView, member_in
from gatehouse.audit.actors import SYSTEM
from gatehouse.errors import Invalid, NotFound
from gatehouse.schema.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.schema.fields import Flag, Id, Label
from gatehouse.schema.marks import Since
from gatehouse.schema.models import Input, Page, PageQuery, Patch, Timestamp, Value
from gatehouse.storage import keys
from gatehouse.storage.paging import page
from gatehouse.storage.table import Stored

Roles = Annotated[list[Id], Field(max_length=settings.MAX_MEMBER_ROLES)]


RolesUntil = Annotated[dict[Id, Timestamp], Field(max_length=settings.MAX_MEMBER_ROLES), Since(2)]


class MemberInput(Input):
    roles: Roles
    name: Label | None = Field(None, description="Left out, the member keeps their name.")
    active: Flag = Field(True, description="Left out, the member becomes active.")
    roles_until: RolesUntil = Field({}, description="When each of these roles runs out. The others last.")

    def applied_to(self, user: str, before: Member | None) -> Member:
        name = before.name if before and "name" not in self.model_fields_set else self.name
        return _checked(Member(user, tuple(dict.fromkeys(self.roles)), name, self.active, self.roles_until))

    def listed_over(self, user: str, before: Member | None) -> Member:
        """As an entry of a roster or an export, which makes no role last, or return, by knowing nothing of expiry."""
        after = self.applied_to(user, before)
        if before is None or self.roles_until:
            return after
        kept = before.holding(name for name in after.roles if name in before.roles or name not in before.expired)
        return replace(after, roles=kept.roles, roles_until=kept.roles_until)


class MemberPatch(Patch):
    clearable = ("name",)

    roles: Roles | None = Field(None, description="Those that the member holds already keep their expiry.")
    name: Label | None = None
    active: Flag | None = None
    roles_until: RolesUntil | None = Field(None, description="Replaces them all.")

    def applied_to(self, _user: str, before: Member | None) -> Member:
        if before is None:
            raise no_such_member()
        given = self.given()
        return _checked(replace(before.holding(given.pop("roles", before.roles)), **given))


class MemberState(Value):
    id: str
    roles: tuple[str, ...]
    name: str | None
    active: bool
    roles_until: dict[str, Timestamp] = {}


class MemberReply(MemberState):
    etag: str


def read_member(view: TenantView, user: str) -> MemberReply:
    stored = view.member_items([user])[user]
    if stored is None:
        raise no_such_member()
    return _reply_of(view, stored)


def list_members(view: TenantView, query: PageQuery) -> Page[MemberReply]:
    return page(view.runtime.table, keys.members(view.head.id), query, partial(_reply_of, view))


def save_member(
    visit: Visit, user: str, sent: MemberInput | MemberPatch, expects: Precondition = UNCONDITIONAL
) -> MemberReply:
    view = visit.view
    stored, stamp = _as_expected(view, user, expects)
    before = stored and stored.at(view.now)
    wanted = sent.applied_to(user, before)
    check_roles("roles", wanted.roles, view.roles)
    after = wanted.at(view.now)
    if after == before:
        return reply(after, stamp)
    visit.require_standing(unless=lambda: _only_narrows(view, before, after))
    return reply(after, _commit(visit, user, stored, after))


def delete_member(visit: Visit, user: str, expects: Precondition = UNCONDITIONAL) -> None:
    before, _ = _as_expected(visit.view, user, expects)
    if before is None:
        raise no_such_member()
    _commit(visit, user, before, None)


def record_expiries(view: TenantView, user: str) -> bool:
    """What the sweep does for a member who has fallen due. No answer waits for it."""
    stored = view.members([user])[user]
    if stored is None or stored.at(view.now) == stored:
        return False
    _commit(Visit(view, SYSTEM), user, stored, stored)
    return True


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


def _checked(member: Member) -> Member:
    for name in member.roles_until.keys() - {*member.roles}:
        raise Invalid(
            "roles_until", f"`{name}` is not among the member's roles.", f"`{name}` no es un rol del miembro."
        )
    return member


def _as_expected(view: TenantView, user: str, expects: Precondition) -> tuple[Member | None, int]:
    stored = view.member_items([user])[user]
    expects.require(_reply_of(view, stored).etag if stored else None)
    return (member_in(stored), stored.rev) if stored else (None, 0)


def _only_narrows(view: TenantView, before: Member | None, after: Member) -> bool:
    if before is None or after.active > before.active or replace(after, name=before.name) == before:
        return False

    def narrows_at(instant: int) -> bool:
        was, becomes = before.at(instant).roles, after.at(instant).roles
        was_admin, is_admin = (any(view.roles[name].admin for name in held) for held in (was, becomes))
        return is_admin <= was_admin and not widens(map(view.role_grants, was), map(view.role_grants, becomes))

    return all(map(narrows_at, {view.now, *before.roles_until.values()}))


def _commit(visit: Visit, user: str, before: Member | None, after: Member | None) -> int:
    change = TenantChange(visit.view, visit.actor)
    change.set_member(user, before, after)
    return change.commit().head.rev


def _reply_of(view: TenantView, stored: Stored) -> MemberReply:
    return reply(member_in(stored).at(view.now), stored.rev)


def reply(member: Member, stamp: int) -> MemberReply:
    state = {name: getattr(member, name) for name in MemberState.model_fields}
    return MemberReply(**state, etag=etag(stamp, member.described()))
