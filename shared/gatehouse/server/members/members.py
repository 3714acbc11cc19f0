"""A tenant's members."""

from collections.abc import Container, Iterable
from dataclasses import replace
from functools import partial

from gatehouse.api.errors import Invalid, Missing
from gatehouse.api.members import MemberInput, MemberPatch, MemberReply, MemberState
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.comparison import widens
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView, member_in
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk


def read_member(view: TenantView, user: str) -> MemberReply:
    stored = view.member_items([user])[user]
    if stored is None:
        raise no_such_member()
    return _reply_of(view, stored)


def list_members(view: TenantView, query: PageQuery) -> Page[MemberReply]:
    return page(view.runtime.table, keys.members(view.head.id), query, partial(_reply_of, view))


def all_members(view: TenantView) -> dict[str, Member]:
    found = (member_in(stored) for stored in walk(view.runtime.table, keys.members(view.head.id)))
    return {member.id: member for member in found}


def save_member(
    visit: Visit, user: str, sent: MemberInput | MemberPatch, expects: Precondition = UNCONDITIONAL
) -> MemberReply:
    view = visit.view
    stored, stamp = _as_expected(view, user, expects)
    before = stored and stored.at(view.now)
    wanted = edited(user, before, sent)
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


def edited(user: str, before: Member | None, sent: MemberInput | MemberPatch) -> Member:
    if before is None and isinstance(sent, MemberPatch):
        raise no_such_member()
    given, member = sent.given(), before or Member(user, ())
    member = replace(member.holding(given.pop("roles", member.roles)), **given)
    for name in member.roles_until.keys() - {*member.roles}:
        raise Invalid(
            "roles_until", f"`{name}` is not among the member's roles.", f"`{name}` no es un rol del miembro."
        )
    return member


def from_listing(user: str, before: Member | None, entry: MemberInput) -> Member:
    """From a roster or an export. One that knows nothing of expiry makes no role permanent, and brings none back."""
    after = edited(user, before, entry)
    if before is None or entry.roles_until:
        return after
    kept = before.holding(name for name in after.roles if name in before.roles or name not in before.expired)
    return replace(after, roles=kept.roles, roles_until=kept.roles_until)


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


def no_such_member() -> Missing:
    return Missing("This tenant has no such member.", "Esta organización no tiene ese miembro.")


def _as_expected(view: TenantView, user: str, expects: Precondition) -> tuple[Member | None, int]:
    stored = view.member_items([user])[user]
    expects.require(_reply_of(view, stored).etag if stored else None)
    return (member_in(stored), stored.rev) if stored else (None, 0)


def _only_narrows(view: TenantView, before: Member | None, after: Member) -> bool:
    if before is None or after.active > before.active or replace(after, name=before.name, email=before.email) == before:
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
