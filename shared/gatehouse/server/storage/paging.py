"""One page of a list, bounded in items, bytes, reads and time."""

from collections.abc import Callable
from typing import TypeVar

from pydantic_core import to_json

from gatehouse.api import bounds
from gatehouse.api.models import Page, PageQuery
from gatehouse.server import settings
from gatehouse.server.storage import cursors
from gatehouse.server.storage.keys import Span
from gatehouse.server.storage.table import Stored, Table
from gatehouse.server.storage.walk import steps

T = TypeVar("T")


def page(
    table: Table, span: Span, query: PageQuery, pick: Callable[[Stored], T | None], batch: int = bounds.DEFAULT_PAGE
) -> Page[T]:
    """`pick` gives None for an item that the list leaves out. Only a null cursor means the end."""
    identity = [span, query.model_dump(exclude={"limit", "cursor"})]
    position = cursors.unseal(identity, query.cursor)
    deadline = table.clock.now() + settings.PAGE_MILLISECONDS
    items: list[T] = []
    size = 0
    for read, step in enumerate(steps(table, span, position, max(query.limit, batch) + 1)):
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
