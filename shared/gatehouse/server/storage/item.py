"""The stored shape that all items share, and how a document of any size fits into it."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

from pydantic_core import to_json
from pynamodb.attributes import NumberAttribute, UnicodeAttribute
from pynamodb.models import Model

from gatehouse.server.settings import INLINE_DOCUMENT_BYTES, PART_BYTES, PLAIN_DOCUMENT_BYTES
from gatehouse.server.storage import keys
from gatehouse.server.storage.formats import FIRST, Document
from gatehouse.server.storage.keys import Index, Key, Listing

# The newest that this release reads.
FORMAT = 4

# DynamoDB deletes what has expired days late and in no order, and an item must not be left without its parts.
_PART_GRACE_SECONDS = 30 * 86_400

# An item as DynamoDB's API spells it.
Raw = dict[str, dict[str, Any]]


class Item(Model):
    """Attributes that expressions name. A document is in one of `doc`, `packed` or `parts`."""

    pk = UnicodeAttribute(hash_key=True)
    sk = UnicodeAttribute(range_key=True)
    format = NumberAttribute()
    rev = NumberAttribute()
    doc = UnicodeAttribute(null=True)
    parts = UnicodeAttribute(null=True)
    notes = UnicodeAttribute(null=True)
    ttl = NumberAttribute(null=True)


class Encoded(NamedTuple):
    item: Raw
    # A compressed document that is too large for the item.
    overflow: bytes = b""


def raw_key(key: Key) -> Raw:
    return {"pk": {"S": key.pk}, "sk": {"S": key.sk}}


def key_of(raw: Raw) -> Key:
    return Key(raw["pk"]["S"], raw["sk"]["S"])


def index_attributes(index: Index) -> tuple[str, str]:
    return f"{index}pk", f"{index}sk"


def raw_listings(listings: Iterable[Listing]) -> Raw:
    return {
        name: {"S": value}
        for listing in listings
        for name, value in zip(index_attributes(listing.where), (listing.pk, listing.sk), strict=True)
    }


def placed_for(stored_format: int, listings: Iterable[Listing]) -> Iterable[Listing]:
    return [keys.hidden_from_older_formats(listing, stored_format) for listing in listings]


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def encode(key: Key, document: Document, rev: int, listings: Iterable[Listing], ttl: int | None) -> Encoded:
    """Small documents stay readable, larger ones are compressed, and the largest are left for `split`."""
    listings = placed_for(document.format, listings)
    notes = to_json(document.notes).decode() if document.notes else None
    item = Item(key.pk, key.sk, format=document.format, rev=rev, ttl=ttl, notes=notes)
    if len(document.json) <= PLAIN_DOCUMENT_BYTES:
        item.doc = document.json.decode()
        return Encoded(item.serialize() | raw_listings(listings))
    packed = zlib.compress(document.json)
    if len(packed) <= INLINE_DOCUMENT_BYTES:
        return Encoded(item.serialize() | raw_listings(listings) | {"packed": {"B": packed}})
    return Encoded(item.serialize() | raw_listings(listings), packed)


def split(item: Raw, overflow: bytes, name: str) -> tuple[str, list[Raw]]:
    """What the item's `parts` must say, and the parts."""
    pieces = [overflow[start : start + PART_BYTES] for start in range(0, len(overflow), PART_BYTES)]
    reference = f"{name}/{len(pieces)}"
    return reference, [
        Item(*key, format=FIRST, rev=0, ttl=parts_ttl(item)).serialize() | {"packed": {"B": piece}}
        for key, piece in zip(part_keys(key_of(item), reference), pieces, strict=True)
    ]


def parts_ttl(item: Raw) -> int | None:
    return int(item["ttl"]["N"]) + _PART_GRACE_SECONDS if "ttl" in item else None


def part_keys(owner: Key, reference: str) -> list[Key]:
    name, count = reference.split("/")
    return [keys.part(owner, name, number) for number in range(int(count))]


def unpack(pieces: Iterable[Raw]) -> bytes:
    return zlib.decompress(b"".join(piece["packed"]["B"] for piece in pieces))


def parse_reply(body: str | bytes) -> Any:
    """DynamoDB's JSON is already what a client returns, but for binary values."""
    return json.loads(body, object_hook=_with_bytes)


def _with_bytes(value: dict[str, Any]) -> dict[str, Any]:
    return {"B": base64.b64decode(value["B"])} if isinstance(value.get("B"), str) else value
