"""The only module that calls DynamoDB. Every read of the table is strongly consistent."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from botocore.exceptions import ClientError, NoCredentialsError

from gatehouse.api.clock import Clock
from gatehouse.api.errors import AlreadyApplied, Unavailable
from gatehouse.server import settings
from gatehouse.server.settings import Patience
from gatehouse.server.storage.cache import lazy
from gatehouse.server.storage.dynamodb_client import connect
from gatehouse.server.storage.item import (
    FORMAT,
    Raw,
    index_attributes,
    key_of,
    part_keys,
    parts_ttl,
    raw_key,
    split,
    unpack,
)
from gatehouse.server.storage.keys import Key, Listing, Span, reminder
from gatehouse.server.storage.reminders import Reminder
from gatehouse.server.storage.retry import LostRace, cancellation_reasons, fault_attempts, through_faults
from gatehouse.server.storage.writes import Write

T = TypeVar("T")

_BATCH_READ = 100


class TooNew(Unavailable):
    """An item that a later release wrote."""


class Stored:
    """An item as it was read. The parts of a large document are fetched only if it is wanted."""

    def __init__(self, table: "Table", raw: Raw) -> None:
        self.raw = raw
        self._table = table
        if self.number("format") > FORMAT:
            raise TooNew(f"an item has format {self.number('format')}; this release reads up to {FORMAT}")

    @property
    def key(self) -> Key:
        return key_of(self.raw)

    @property
    def rev(self) -> int:
        return self.number("rev")

    def number(self, name: str) -> int:
        return int(self.raw[name]["N"]) if name in self.raw else 0

    def text(self, name: str) -> str:
        return self.raw[name]["S"] if name in self.raw else ""

    def is_listed(self, listing: Listing) -> bool:
        return self.text(index_attributes(listing.where)[1]) == listing.sk

    @property
    def notes(self) -> dict[str, Any]:
        return json.loads(self.text("notes")) if "notes" in self.raw else {}

    @lazy
    def doc(self) -> bytes:
        if "doc" in self.raw:
            return self.text("doc").encode()
        if "packed" in self.raw:
            return unpack([self.raw])
        wanted = part_keys(self.key, self.text("parts"))
        found = self._table.get_many(wanted)
        if len(found) < len(wanted):
            raise LostRace
        return unpack(found[key].raw for key in wanted)


class Table:
    def __init__(
        self, name: str, clock: Clock, endpoint: str | None = None, client: Any = None, patience: Patience | None = None
    ) -> None:
        self.name = name
        self.clock = clock
        self._endpoint, self._patience = endpoint, patience or Patience()
        self.client: Any = client or connect(endpoint, self._patience.seconds)

    def get(self, key: Key) -> Stored | None:
        raw = self._call("get_item", TableName=self.name, Key=raw_key(key), ConsistentRead=True).get("Item")
        return self._as_asked([raw] if raw else [], [key]).get(key)

    def get_many(self, keys: Iterable[Key]) -> dict[Key, Stored]:
        found: dict[Key, Stored] = {}
        # Sorted, since callers may pass a set, whose order differs between processes.
        for batch in chunks(sorted(set(keys)), _BATCH_READ):
            pending = [raw_key(key) for key in batch]
            while pending:
                items, pending = self._read_some(pending)
                found |= self._as_asked(items, batch)
        return found

    def snapshot(self, keys: Sequence[Key]) -> dict[Key, Stored]:
        """The items as they all were at one instant."""
        gets = [{"Get": {"TableName": self.name, "Key": raw_key(key)}} for key in keys]
        replies = self._call("transact_get_items", TransactItems=gets)["Responses"]
        return self._as_asked([reply["Item"] for reply in replies if reply.get("Item")], keys)

    def query(self, span: Span, after: Raw | None, limit: int) -> tuple[list[Raw], Raw | None]:
        """One page of a span, and where the next begins. An index gives keys only."""
        pk, sk = index_attributes(span.where) if span.where else ("pk", "sk")
        condition, values = f"{pk} = :pk", {":pk": span.pk}
        if span.bounds:
            condition += f" AND {sk} BETWEEN :low AND :high"
            values |= {":low": span.prefix + span.bounds[0], ":high": span.prefix + span.bounds[1]}
        elif span.prefix:
            condition += f" AND begins_with({sk}, :prefix)"
            values[":prefix"] = span.prefix
        reply = self._call(
            "query",
            TableName=self.name,
            KeyConditionExpression=condition,
            ExpressionAttributeValues={name: {"S": value} for name, value in values.items()},
            ScanIndexForward=not span.descending,
            Limit=limit,
            **({"IndexName": f"by-{span.where}"} if span.where else {"ConsistentRead": True}),
            **({"ExclusiveStartKey": after} if after else {}),
        )
        return reply["Items"], reply.get("LastEvaluatedKey")

    def scan(self, after: Raw | None, only: str, without: Sequence[str]) -> tuple[list[Raw], Raw | None]:
        """One page of the whole table. It has `only` that sort key, and is `without` partitions that start so."""
        values = {f":p{number}": prefix for number, prefix in enumerate(without)}
        conditions = [f"NOT begins_with(pk, {name})" for name in values]
        if only:
            values, conditions = values | {":sk": only}, [*conditions, "sk = :sk"]
        narrowing = {
            "FilterExpression": " AND ".join(conditions),
            "ExpressionAttributeValues": {name: {"S": value} for name, value in values.items()},
        }
        start = {"ExclusiveStartKey": after} if after else {}
        reply = self._call("scan", TableName=self.name, ConsistentRead=True, **start, **(narrowing if values else {}))
        return reply["Items"], reply.get("LastEvaluatedKey")

    def update(
        self, attempt: Callable[[], Write], returns: str = "ALL_NEW", repeatable: bool = True
    ) -> tuple[bool, Stored | None]:
        """One conditional UpdateItem, built for each attempt. Gives what `returns` asks for or, refused, the item."""
        options = {"TableName": self.name, "ReturnValues": returns, "ReturnValuesOnConditionCheckFailure": "ALL_OLD"}
        try:
            reply = through_faults(
                lambda: self.client.update_item(**options, **attempt().request), self.clock, repeatable
            )
        except ClientError as refusal:
            raw = refusal.response.get("Item")
            return False, Stored(self, raw) if raw else None
        return True, Stored(self, reply.get("Attributes", {}))

    def commit(self, writes: Sequence[Write]) -> None:
        """All of the writes or none of them. Raises LostRace if a condition no longer holds."""
        if any(write.overflow for write in writes):
            began = self.clock.now()
            writes = [self._put_parts(write, began) if write.overflow else write for write in writes]
            if self.clock.now() - began > settings.WRITE_AHEAD_MILLISECONDS:
                raise Unavailable("a document's parts took so long to write that they may be collected")
        receipts = {key_of(w.receipt.request["Item"]): w.receipt for w in writes if w.receipt}
        writes = [*receipts.values(), *writes]
        actions = [{write.kind: {"TableName": self.name, **write.request}} for write in writes]
        try:
            # With the same token, a retry after a lost reply succeeds without writing twice.
            self._call("transact_write_items", TransactItems=actions, ClientRequestToken=os.urandom(16).hex())
        except ClientError as refusal:
            reasons = refusal.response.get("CancellationReasons", ())[: len(receipts)]
            if any(reason.get("Code") == "ConditionalCheckFailed" for reason in reasons):
                raise AlreadyApplied from refusal
            raise LostRace(cancellation_reasons(refusal)) from refusal

    def apply(self, write: Write) -> None:
        """A put or a delete by itself, at half the cost of a transaction. Raises LostRace as `commit` does."""
        assert not write.overflow
        try:
            self._call(f"{write.kind.lower()}_item", TableName=self.name, **write.request)
        except ClientError as refusal:
            raise LostRace from refusal

    def _as_asked(self, items: Iterable[Raw], asked: Iterable[Key]) -> dict[Key, Stored]:
        """Two processes that share a socket can each be given the other's reply."""
        found = {key_of(raw): Stored(self, raw) for raw in items}
        if found.keys() - asked:
            raise Unavailable("the reply belongs to another read")
        return found

    def _put_parts(self, write: Write, now: int) -> Write:
        """Gives the write that refers to them. Their name is new, so that parts once given up are never used again."""
        item, name = write.request["Item"], os.urandom(16).hex()
        owner, (reference, parts) = key_of(item), split(item, write.overflow, name)
        self.apply(Reminder(owner.sk, now, reference).write(reminder(owner, name), now, parts_ttl(item)))
        for part in parts:
            self._call("put_item", TableName=self.name, Item=part)
        return write._replace(request=write.request | {"Item": item | {"parts": {"S": reference}}}, overflow=b"")

    def _read_some(self, keys: list[Raw]) -> tuple[list[Raw], list[Raw]]:
        for _ in fault_attempts(self.clock):
            reply = self._call("batch_get_item", RequestItems={self.name: {"Keys": keys, "ConsistentRead": True}})
            unprocessed = reply.get("UnprocessedKeys", {}).get(self.name, {}).get("Keys", [])
            if "Responses" not in reply:
                raise Unavailable("the reply belongs to another read")
            if len(unprocessed) < len(keys):
                return reply["Responses"].get(self.name, []), unprocessed
        raise Unavailable("keys stayed unprocessed")

    def _call(self, operation: str, **request: Any) -> Any:
        def attempt() -> Any:
            try:
                return getattr(self.client, operation)(**request)
            except NoCredentialsError:
                # A client looks for credentials only as it is made, and they may have come since.
                self.client = connect(self._endpoint, self._patience.seconds)
                return getattr(self.client, operation)(**request)

        return through_faults(attempt, self.clock, most=self._patience.attempts)


def chunks(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def sized_chunks(items: Iterable[T], most: int, size_of: Callable[[T], int], most_bytes: int) -> Iterator[list[T]]:
    """Bounded by count and by size. An item that is too large by itself goes alone."""
    chunk: list[T] = []
    size = 0
    for item in items:
        more = size_of(item)
        if chunk and (len(chunk) == most or size + more > most_bytes):
            yield chunk
            chunk, size = [], 0
        chunk.append(item)
        size += more
    if chunk:
        yield chunk
