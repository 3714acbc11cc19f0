"""Groups of members."""

from collections.abc import Iterator
from dataclasses import replace

from gatehouse.api import bounds
from gatehouse.api.errors import Invalid, Missing
from gatehouse.api.groups import GroupInput, GroupReply, GroupState
from gatehouse.api.members import MemberReply
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.search import SearchQuery, folded
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.assignees import Group
from gatehouse.server.decisions.comparison import widens
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView, member_in
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.members import members, pointer_lists
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Pointing
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored


def read_group(view: TenantView, name: str) -> GroupReply:
    stored, stamp = find_group(view, name)
    return reply(view.current(stored), stamp)


def list_groups(view: TenantView, query: SearchQuery) -> Page[GroupReply]:
    def pick(stored: Stored) -> GroupReply | None:
        group = Group.from_json(stored.doc, stored.notes)
        return reply(view.current(group), stored.rev) if query.sought in folded(group.label, group.id) else None

    return page(view.runtime.table, keys.groups(view.head.id), query, pick)


def save_group(visit: Visit, name: str, sent: GroupInput, expects: Precondition = UNCONDITIONAL) -> GroupReply:
    view = visit.view
    stored, stamp = _as_expected(view, name, expects)
    if stored is None:
        check_group_count(view.head.group_count + 1)
    wanted = edited(name, stored and view.current(stored), sent)
    return reply(wanted.at(view.now), replace_group(visit, stored, wanted) or stamp)


def edited(name: str, before: Group | None, sent: GroupInput) -> Group:
    group = before or Group(name, (), name)
    return members.with_fields(group, sent.given() | {"label": sent.label or group.label})


def replace_group(visit: Visit, stored: Group | None, wanted: Group) -> int | None:
    """Gives the group's new stamp, or None if nothing changed."""
    view = visit.view
    members.check_held_roles(wanted, view.roles)
    before, after = stored and view.current(stored), wanted.at(view.now)
    if after == before:
        return None
    visit.require_standing(unless=lambda: _only_narrows(view, before, after))
    return _commit(visit, after.id, stored, after)


def delete_group(visit: Visit, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    stored, _ = _as_expected(visit.view, name, expects)
    if stored is None:
        raise _no_such_group(name)
    _commit(visit, name, stored, None)


def list_group_members(view: TenantView, name: str, query: PageQuery) -> Page[MemberReply]:
    def describe(found: list[Stored]) -> Iterator[MemberReply]:
        current = ((view.current(member_in(stored)), stored.rev) for stored in found)
        return (members.reply(member, stamp) for member, stamp in current if name in member.groups)

    find_group(view, name)
    return pointer_lists.page_of(view, name, Pointing.MEMBER, query, describe)


def add_member(visit: Visit, name: str, user: str) -> MemberReply:
    view = visit.view
    find_group(view, name)
    stored, stamp = members.find_member(view, user)
    member = view.current(stored)
    after = members.with_fields(member, {"groups": (*member.groups, name)})
    return members.reply(after, members.replace_member(visit, stored, after) or stamp)


def remove_member(visit: Visit, name: str, user: str) -> None:
    stored, _ = members.find_member(visit.view, user)
    if members.replace_member(visit, stored, visit.view.current(stored).without({name})) is None:
        raise Missing(f"The member is not in a group `{name}`.", f"El miembro no está en un grupo `{name}`.")


def record_expiries(view: TenantView, name: str) -> bool:
    """What the sweep does for a group that has fallen due. No answer waits for it."""
    stored = view.groups([name]).get(name)
    return bool(stored and stored.at(view.now) != stored and _commit(Visit(view, SYSTEM), name, stored, stored))


def find_group(view: TenantView, name: str) -> tuple[Group, int]:
    """The group as stored, and the revision that wrote it."""
    stored, stamp = _as_expected(view, name, UNCONDITIONAL)
    if stored is None:
        raise _no_such_group(name)
    return stored, stamp


def check_group_count(count: int) -> None:
    if count > bounds.MAX_GROUPS:
        raise Invalid(
            "group",
            f"a tenant has at most {bounds.MAX_GROUPS} groups. Delete one first.",
            f"una organización tiene como máximo {bounds.MAX_GROUPS} grupos. Elimina uno primero.",
        )


def _as_expected(view: TenantView, name: str, expects: Precondition) -> tuple[Group | None, int]:
    stored = view.get(keys.groups(view.head.id).key(name))
    group, stamp = (Group.from_json(stored.doc, stored.notes), stored.rev) if stored else (None, 0)
    if expects != UNCONDITIONAL:
        expects.require(reply(view.current(group), stamp).etag if group else None)
    return group, stamp


def _only_narrows(view: TenantView, before: Group | None, after: Group) -> bool:
    if before is None or after.exceeds_below(before) or replace(after, label=before.label) == before:
        return False
    return not widens(map(view.role_grants, before.roles), map(view.role_grants, after.roles))


def _commit(visit: Visit, name: str, stored: Group | None, after: Group | None) -> int:
    change = TenantChange(visit.view, visit.actor)
    change.set_group(name, stored, after)
    return change.commit().head.rev


def reply(group: Group, stamp: int) -> GroupReply:
    return GroupReply(
        **members.state_of(group, GroupState), managed=group.link is not None, etag=etag(stamp, group.described())
    )


def _no_such_group(name: str) -> Missing:
    return Missing(f"This tenant has no group `{name}`.", f"Esta organización no tiene el grupo `{name}`.")
