"""A tenant's members."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from gatehouse.api.assignments import AssignmentInput, AssignmentState
from gatehouse.api.errors import Invalid, Missing
from gatehouse.api.members import MemberInput, MemberPatch, MemberReply, MemberState
from gatehouse.api.models import Page, PageQuery, Value
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.assignees import A, Assignee, Assignment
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
    stored, stamp = find_member(view, user)
    return reply(view.current(stored), stamp)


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
    wanted = edited(user, stored and view.current(stored), sent)
    if wanted.deprovisioned and "active" not in sent.model_fields_set:
        wanted = replace(wanted, active=False)
    elif wanted.link and wanted.deprovisioned:
        # They are inactive already, and the directory must not undo this either.
        wanted = replace(wanted, link=replace(wanted.link, was_inactive=True))
    return reply(wanted.at(view.now), replace_member(visit, stored, wanted) or stamp)


def replace_member(visit: Visit, stored: Member | None, wanted: Member) -> int | None:
    """Gives the member's new stamp, or None if nothing changed."""
    view = visit.view
    check_held_roles(wanted, view.roles)
    before, after = stored and view.current(stored), wanted.at(view.now)
    if before and after == before and after.link == before.link:
        return None
    visit.require_standing(unless=lambda: after == before or _only_narrows(view, before, after))
    return _commit(visit, after.id, stored, after)


def find_member(view: TenantView, user: str) -> tuple[Member, int]:
    """The member as stored, and the revision that wrote it."""
    stored, stamp = _as_expected(view, user, UNCONDITIONAL)
    if stored is None:
        raise no_such_member()
    return stored, stamp


def delete_member(visit: Visit, user: str, expects: Precondition = UNCONDITIONAL) -> None:
    before, _ = _as_expected(visit.view, user, expects)
    if before is None:
        raise no_such_member()
    _commit(visit, user, before, None)


def edited(user: str, before: Member | None, sent: MemberInput | MemberPatch) -> Member:
    if before is None and isinstance(sent, MemberPatch):
        raise no_such_member()
    given, member = sent.given(), before or Member(user, ())
    member = with_fields(member.holding(given.pop("roles", member.roles)), given)
    for name in sorted(member.roles_until.keys() - {*member.roles}):
        raise Invalid(
            "roles_until", f"`{name}` is not among the member's roles.", f"`{name}` no es un rol del miembro."
        )
    return member


def with_fields(assignee: A, given: Mapping[str, Any]) -> A:
    """`given` has the fields of a member's or a group's form."""
    lists: dict[str, Any] = {name: tuple(dict.fromkeys(given[name])) for name in given.keys() & {"roles", "groups"}}
    if "scopes" in given:
        made = {scope: assignment(assignee.scopes.get(scope), sent) for scope, sent in given["scopes"].items()}
        lists["scopes"] = {scope: one for scope, one in made.items() if one.roles}
    return replace(assignee, **{**given, **lists})


def assignment(before: Assignment | None, sent: AssignmentInput) -> Assignment:
    return Assignment(tuple(dict.fromkeys(sent.roles)), sent.given().get("until", before and before.until))


def from_listing(user: str, before: Member | None, entry: MemberInput) -> Member:
    """From a roster or an export. One that knows nothing of expiry makes no role permanent, and brings none back."""
    after = edited(user, before, entry)
    if before:
        undated = {scope for scope, sent in entry.scopes.items() if "until" not in sent.model_fields_set}
        after = after.without((undated - before.scopes.keys()) & before.expired.keys())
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


def check_held_roles(assignee: Assignee, roles: Container[str], field: str | None = None) -> None:
    check_roles(field or "roles", assignee.roles, roles)
    check_roles(field or "scopes", sorted(assignee.assigned_roles), roles)


def check_roles(field: str, held: Iterable[str], roles: Container[str]) -> None:
    for name in sorted(held):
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
    if expects != UNCONDITIONAL:
        expects.require(_reply_of(view, stored).etag if stored else None)
    return (member_in(stored), stored.rev) if stored else (None, 0)


def _only_narrows(view: TenantView, before: Member | None, after: Member) -> bool:
    if before is None or after.active > before.active or after.exceeds_below(before):
        return False
    holds_the_same = not (before.exceeds(after) or after.exceeds(before))
    # Whatever else differs, but for the order of the lists, only describes the member.
    if holds_the_same and replace(after, roles=before.roles, groups=before.groups) != before:
        return False

    def narrows_at(instant: int) -> bool:
        return not widens(*(map(view.role_grants, side.at(instant).roles) for side in (before, after)))

    return all(map(narrows_at, {view.now, *before.roles_until.values()}))


def _commit(visit: Visit, user: str, before: Member | None, after: Member | None) -> int:
    change = TenantChange(visit.view, visit.actor)
    change.set_member(user, before, after)
    return change.commit().head.rev


def _reply_of(view: TenantView, stored: Stored) -> MemberReply:
    return reply(view.current(member_in(stored)), stored.rev)


def reply(member: Member, stamp: int) -> MemberReply:
    return MemberReply(
        **state_of(member, MemberState),
        managed=member.link is not None,
        deprovisioned=member.deprovisioned,
        etag=etag(stamp, member.described()),
    )


def state_of(assignee: Assignee, shape: type[Value]) -> dict[str, Any]:
    scopes = {scope: AssignmentState(roles=one.roles, until=one.until) for scope, one in assignee.scopes.items()}
    return {name: getattr(assignee, name) for name in shape.model_fields} | {"scopes": scopes}
