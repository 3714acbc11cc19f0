"""The actions of a transaction, with PynamoDB's expressions as their conditions."""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from pynamodb.expressions.condition import Condition
from pynamodb.expressions.operand import Path
from pynamodb.expressions.update import Action, Update

from gatehouse.server.storage.formats import FIRST, Document, stored_form
from gatehouse.server.storage.item import Item, Raw, encode, index_attributes, key_of, placed_for, raw_key, raw_listings
from gatehouse.server.storage.keys import Index, Key, Listing

_RESERVED = re.compile(r"#\w+")


class Write(NamedTuple):
    kind: Literal["Put", "Update", "Delete", "ConditionCheck"]
    request: dict[str, Any]
    # Goes into parts, ahead of the transaction; nothing can reach them unless it commits.
    overflow: bytes = b""
    # Goes into the same transaction, once however many writes have it. If it is there already, nothing is written.
    receipt: "Write | None" = None

    @property
    def key(self) -> Key:
        return key_of(self.request.get("Key") or self.request["Item"])

    @property
    def whole_item(self) -> Raw:
        """What a put stores, with its document in it however large that is."""
        item: Raw = self.request["Item"]
        return item | {"packed": {"B": self.overflow}} if self.overflow else item


def put(
    key: Key,
    document: object,
    *,
    rev: int = 1,
    listings: Iterable[Listing] = (),
    ttl: int | None = None,
    condition: Condition | None = None,
) -> Write:
    item, overflow = encode(key, stored_form(document), rev, listings, ttl)
    return put_raw(item, condition)._replace(overflow=overflow)


def put_raw(item: Raw, condition: Condition | None) -> Write:
    return Write("Put", {"Item": item} | _expressions(condition))


def replace(
    key: Key, document: object, read_rev: int, listings: Iterable[Listing] = (), ttl: int | None = None
) -> Write:
    """Write the next revision, provided that the item is still as it was read (0: absent)."""
    return put(key, document, rev=read_rev + 1, listings=listings, ttl=ttl, condition=unchanged(read_rev))


def delete(key: Key, condition: Condition | None = None) -> Write:
    return Write("Delete", {"Key": raw_key(key)} | _expressions(condition))


def check(key: Key, condition: Condition) -> Write:
    return Write("ConditionCheck", {"Key": raw_key(key)} | _expressions(condition))


def add(key: Key, amounts: Mapping[str, int]) -> Write:
    return update(key, (Path([name]).add(amount) for name, amount in amounts.items()))


def update(key: Key, actions: Iterable[Action], condition: Condition | None = None) -> Write:
    return Write("Update", {"Key": raw_key(key)} | _expressions(condition, Update(Item.format.set(FIRST), *actions)))


def spelled_update(key: Key, change: str, condition: str, values: Mapping[str, str | int]) -> Write:
    """An update in DynamoDB's own syntax. `#word` names an attribute whose name is reserved."""
    names = {word: word[1:] for word in _RESERVED.findall(change)}
    request = {
        "Key": raw_key(key),
        "UpdateExpression": change,
        "ConditionExpression": condition,
        "ExpressionAttributeValues": {
            f":{name}": {"S": value} if isinstance(value, str) else {"N": str(value)} for name, value in values.items()
        },
    }
    return Write("Update", request | ({"ExpressionAttributeNames": names} if names else {}))


def relist(item: Raw, listings: Iterable[Listing]) -> Write:
    """Give an item these places in the indexes, provided that it is as it was read. Its revision stays."""
    places = {name: value["S"] for name, value in raw_listings(placed_for(int(item["format"]["N"]), listings)).items()}
    change = "SET " + ", ".join(f"{name} = :{name}" for name in places)
    return spelled_update(key_of(item), change, "rev = :rev", {**places, "rev": int(item["rev"]["N"])})


def rewrite(item: Raw, document: bytes) -> Write:
    """Another document in an item that is as it was read. Its format, notes, listings and expiry stay."""
    rev = int(item["rev"]["N"])
    encoded, overflow = encode(key_of(item), Document(document), rev + 1, (), None)
    kept = {name: item[name] for name in item.keys() - {"rev", "doc", "packed", "parts"}}
    condition: Condition = Item.rev == rev
    # `relist` leaves the revision as it is.
    for _, name in map(index_attributes, Index):
        condition &= Path([name]) == item[name]["S"] if name in item else Path([name]).does_not_exist()
    return put_raw(encoded | kept, condition)._replace(overflow=overflow)


def repack(parts: Sequence[Raw], document: bytes) -> list[Write]:
    """Another document of much the same size in the same parts, for whatever may refer to them."""
    packed = zlib.compress(document)
    size = -(-len(packed) // len(parts))
    changes = []
    for number, part in enumerate(parts):
        rev, piece = int(part["rev"]["N"]), packed[number * size : (number + 1) * size]
        changes.append(put_raw(part | {"rev": {"N": str(rev + 1)}, "packed": {"B": piece}}, Item.rev == rev))
    return changes


def unchanged(read_rev: int) -> Condition:
    return Item.rev == read_rev if read_rev else Item.pk.does_not_exist()


def still_listed(listing: Listing) -> Condition:
    return Path([index_attributes(listing.where)[1]]) == listing.sk


def _expressions(condition: Condition | None, change: Update | None = None) -> dict[str, Any]:
    names: dict[str, str] = {}
    values: dict[str, str] = {}
    request: dict[str, Any] = {}
    if condition is not None:
        request["ConditionExpression"] = condition.serialize(names, values)
    if change is not None:
        request["UpdateExpression"] = change.serialize(names, values)
    if names:
        request["ExpressionAttributeNames"] = {placeholder: name for name, placeholder in names.items()}
    if values:
        request["ExpressionAttributeValues"] = values
    return request
