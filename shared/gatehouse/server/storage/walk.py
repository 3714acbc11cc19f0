"""Reading a whole span, however many pages it takes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gatehouse.server.storage.item import Raw, index_attributes, key_of
from gatehouse.server.storage.keys import Span
from gatehouse.server.storage.table import Stored, Table

# Where a walk stands: the key attributes of the last item that it gave.
Position = dict[str, str]


class WalkedItem(NamedTuple):
    position: Position
    # None where a lagging index names an item that has left the span.
    item: Stored | None


def position_attributes(span: Span) -> tuple[str, ...]:
    return ("pk", "sk", *(index_attributes(span.where) if span.where else ()))


def steps(table: Table, span: Span, after: Position | None = None, batch: int = 500) -> Iterator[WalkedItem]:
    names = position_attributes(span)
    start: Raw | None = {name: {"S": value} for name, value in after.items()} if after else None
    while True:
        rows, start = table.query(span, start, batch)
        current = table.get_many(map(key_of, rows)) if span.where else {}
        for row in rows:
            item = current.get(key_of(row)) if span.where else Stored(table, row)
            belongs = item is not None and all(item.raw.get(name) == row[name] for name in names)
            yield WalkedItem({name: row[name]["S"] for name in names}, item if belongs else None)
        if start is None:
            return


def scan(table: Table, after: Position | None, only: str = "", without: Sequence[str] = ()) -> Iterator[WalkedItem]:
    """The whole table, for dumps, loads and erasures. A page may have no item, so each ends in a step without one."""
    start: Raw | None = {name: {"S": value} for name, value in after.items()} if after else None
    while True:
        rows, start = table.scan(start, only, without)
        yield from (WalkedItem(key_of(row)._asdict(), Stored(table, row)) for row in rows)
        if start is None:
            return
        yield WalkedItem(key_of(start)._asdict(), None)


def walk(table: Table, span: Span, batch: int = 500) -> Iterator[Stored]:
    return (step.item for step in steps(table, span, batch=batch) if step.item)


def totals(table: Table, span: Span, *names: str) -> list[int]:
    """The sums of sharded counters."""
    shards = list(walk(table, span))
    return [sum(shard.number(name) for shard in shards) for name in names]
