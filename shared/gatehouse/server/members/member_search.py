"""Finding members. They are read in large sheets, which stay in the cache until any member changes."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pydantic_core import to_json

from gatehouse.api import bounds
from gatehouse.api.errors import Invalid
from gatehouse.api.grants import VIEW
from gatehouse.api.members import MemberOrder, MemberQuery, MemberReply
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.search import folded
from gatehouse.server import settings
from gatehouse.server.decisions.head_store import read_kept_head
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.scopes import Placing
from gatehouse.server.decisions.tenant_view import TenantView, member_in
from gatehouse.server.members import members
from gatehouse.server.storage import cursors, keys
from gatehouse.server.storage.item import key_of, raw_key
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored


class _Line(NamedTuple):
    member: Member
    stamp: int
    text: str


class _Sheet(NamedTuple):
    # The member before its first, or empty.
    after: str
    lines: list[_Line]
    last: bool


def find(view: TenantView, query: MemberQuery) -> Page[MemberReply]:
    filters = query.model_dump(exclude={"limit", "cursor", "order"}, exclude_none=True)
    if not filters and query.order is not MemberOrder.NAME:
        return members.list_members(view, PageQuery(limit=query.limit, cursor=query.cursor))
    if (needing := "action" if query.action else "scope" if query.scope else None) and not query.resource:
        raise Invalid("resource", f"is required with `{needing}`.", f"es obligatorio junto con `{needing}`.")
    identity = ["members", view.head.id, filters]
    if query.order is MemberOrder.NAME:
        return _by_name(view, query, [*identity, query.order])
    longest, *others = query.words or [""]
    start = cursors.unseal(identity, query.cursor) or {}
    after, deadline = start.get("after", ""), view.now + settings.PAGE_MILLISECONDS
    items: list[MemberReply] = []
    size = 0
    for sheet in _sheets(view, start.get("sheet", "")):
        for member, stamp, text in sheet.lines:
            if member.id <= after or longest not in text:
                continue
            if all(word in text for word in others) and _passes(view, query, member):
                if len(items) == query.limit or size > settings.PAGE_BYTES:
                    position = {"sheet": sheet.after, "after": items[-1].id}
                    return Page(items=items, next_cursor=cursors.seal(identity, position))
                items.append(members.reply(view.current(member), stamp))
                size += len(to_json(items[-1]))
        if not sheet.last and view.runtime.clock.now() > deadline:
            reached = sheet.lines[-1].member.id
            return Page(items=items, next_cursor=cursors.seal(identity, {"sheet": reached, "after": after}))
    return Page(items=items, next_cursor=None)


def everyone(view: TenantView) -> Iterator[Member]:
    return (line.member.at(view.now) for sheet in _sheets(view, "") for line in sheet.lines)


def _by_name(view: TenantView, query: MemberQuery, identity: object) -> Page[MemberReply]:
    """No index has this order, so each page sorts all the members that match."""
    most = bounds.MAX_MEMBERS_BY_NAME
    every = (line for sheet in _sheets(view, "") for line in sheet.lines)
    if view.census.seats > most or len(lines := list(islice(every, most + 1))) > most:
        raise Invalid(
            "order",
            f"`name` is for a tenant of at most {most} members. Leave it out, and search with `q`.",
            f"`name` es para una organización de {most} miembros como máximo. Omítelo y busca con `q`.",
        )
    start, words = cursors.unseal(identity, query.cursor) or {}, query.words
    after = start.get("name", ""), start.get("id", "")
    matching = {_rank(line.member): line for line in lines if all(word in line.text for word in words)}
    items: list[MemberReply] = []
    size = 0
    for rank in sorted(rank for rank in matching if rank > after):
        member, stamp, _ = matching[rank]
        if _passes(view, query, member):
            if len(items) == query.limit or size > settings.PAGE_BYTES:
                return Page(items=items, next_cursor=cursors.seal(identity, {"name": after[0], "id": after[1]}))
            items.append(members.reply(view.current(member), stamp))
            size, after = size + len(to_json(items[-1])), rank
    return Page(items=items, next_cursor=None)


def _rank(member: Member) -> tuple[str, str]:
    """Those with no name come last, by email and then by id. The first letters are enough, and fit in a cursor."""
    kind = 0 if member.name else 1 if member.email else 2
    return f"{kind}{folded(member.name or member.email).strip()[:100]}", member.id


def _passes(view: TenantView, query: MemberQuery, member: Member) -> bool:
    if query.active not in (None, member.active) or query.role not in (None, *member.at(view.now).roles):
        return False
    if query.resource is None:
        return True
    place = view.place(Placing((query.scope,)) if query.scope else None)
    return view.decide_for(view.subject_of(member), query.resource, query.action or VIEW, place).allowed


def _sheets(view: TenantView, after: str) -> Iterator[_Sheet]:
    while True:
        key = ("directory", view.head.id, view.head.member_version, after)
        sheet: _Sheet = view.runtime.cache.get(key) or _read(view, after, key)
        yield sheet
        if sheet.last:
            return
        after = sheet.lines[-1].member.id


def _read(view: TenantView, after: str, cache_key: tuple[object, ...]) -> _Sheet:
    table, span = view.runtime.table, keys.members(view.head.id)
    # From a start key and with no condition on the sort key, which the local emulator would parse anew for each item.
    rows, more = table.query(span._replace(prefix=""), raw_key(span.key(after)), settings.SHEET_MEMBERS)
    own = [Stored(table, row) for row in rows if key_of(row).sk.startswith(span.prefix)]
    found, last = [(member_in(stored), stored.rev) for stored in own], more is None or len(own) < len(rows)
    sheet = _Sheet(
        after, [_Line(member, rev, folded(member.name, member.id, member.email)) for member, rev in found], last
    )
    # While members are changing, as in a sync, starting again might never end. The sheet is served, and not kept.
    head = read_kept_head(view.runtime, view.head.id)
    if head and head.member_version == view.head.member_version:
        view.runtime.cache.put(cache_key, sheet, sum(map(_size, sheet.lines)))
    elif head is None or head.perm_version != view.head.perm_version:
        raise LostRace
    return sheet


def _size(line: _Line) -> int:
    link = line.member.link
    return settings.MEMBER_BYTES + len(line.text) + (settings.MEMBER_BYTES + len(link.profile) if link else 0)
