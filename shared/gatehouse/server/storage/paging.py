"""One page of a list, bounded in items, bytes, reads and time."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from pydantic_core import to_json

from gatehouse.api import bounds
from gatehouse.api.marks import marks_of
from gatehouse.api.models import Page, PageQuery
from gatehouse.server import settings
from gatehouse.server.logs import logger
from gatehouse.server.storage import cursors
from gatehouse.server.storage.keys import Span
from gatehouse.server.storage.retry import RequestRejected
from gatehouse.server.storage.table import Stored, Table
from gatehouse.server.storage.walk import Position, WalkedItem, position_attributes, steps

T = TypeVar("T")


def page(
    table: Table,
    span: Span,
    query: PageQuery,
    pick: Callable[[Stored], T | None],
    batch: int = bounds.DEFAULT_PAGE,
    shortcut: Span | None = None,
) -> Page[T]:
    """`pick` gives None for an item that the list leaves out. Only a null cursor means the end."""
    # A filter that is newer than the list counts only if it is set, so that older cursors stay good.
    newer = {name for name, mark in marks_of(type(query)).items() if mark and not getattr(query, name, None)}
    identity = [span, query.model_dump(exclude={"limit", "cursor", *newer})]
    position = cursors.unseal(identity, query.cursor)
    deadline = table.clock.now() + settings.PAGE_MILLISECONDS
    items: list[T] = []
    size = 0
    batch = max(query.limit, batch) + 1
    walked = _steps_by(table, span, shortcut, position, batch) if shortcut else steps(table, span, position, batch)
    for read, step in enumerate(walked):
        item = pick(step.item) if step.item else None
        size += len(to_json(item))
        full = item is not None and (len(items) == query.limit or (bool(items) and size > settings.PAGE_BYTES))
        spent = read >= settings.PAGE_READS or (read > 0 and table.clock.now() > deadline)
        if position and (full or spent):
            return Page(items=items, next_cursor=cursors.seal(identity, position))
        if item is not None:
            items.append(item)
        position = step.position
    return Page(items=items, next_cursor=None)


def _steps_by(table: Table, span: Span, shortcut: Span, after: Position | None, batch: int) -> Iterator[WalkedItem]:
    """Walk a span by a shortcut: an index's span that has all the wanted items, under the same sort keys.

    Positions are the span's own, so a walk can go on either way.
    """
    try:
        for step in steps(table, shortcut, after and _moved(after, span, shortcut), batch):
            after = _moved(step.position, shortcut, span)
            yield WalkedItem(after, step.item)
    except RequestRejected as fault:
        # A new index cannot be read until DynamoDB has built it, and a deploy does not wait for that.
        logger.warning("listed without an index", index=shortcut.where, cause=fault.cause)
        yield from steps(table, span, after, batch)


def _moved(position: Position, source: Span, target: Span) -> Position:
    """A cursor comes from the caller, and DynamoDB is left to refuse one that lacks a part."""
    pk, sk, sort_key = (position.get(name, "") for name in ("pk", "sk", position_attributes(source)[-1]))
    return dict(zip(position_attributes(target), (pk, sk, target.pk, sort_key), strict=False))


def page_by_name(
    names: Iterable[str], query: PageQuery, identity: object, describe: Callable[[list[str]], Iterator[T]]
) -> Page[T]:
    """Of things that are in memory. `describe` is given the page's names, and is read as far as the page has room."""
    # The position's key is from the first such list, and is in its cursors.
    after = (cursors.unseal(identity, query.cursor) or {}).get("role", "")
    later = sorted(name for name in names if name > after)
    items: list[T] = []
    size = 0
    for item in describe(later[: query.limit]):
        items.append(item)
        size += len(to_json(item))
        if size > settings.PAGE_BYTES:
            break
    cursor = cursors.seal(identity, {"role": later[len(items) - 1]}) if len(later) > len(items) else None
    return Page(items=items, next_cursor=cursor)
