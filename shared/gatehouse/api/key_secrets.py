"""A key's secret: `ghk_`, its tenant, 160 random bits and a checksum. The key's id is a hash of it."""

import hashlib
import re
import zlib
from typing import NamedTuple

from gatehouse.api.fields import ID

PREFIX = "ghk_"
KEY_HEADER = "Gatehouse-Key"
RANDOM_BYTES = 20

_SECRET = re.compile(f"({PREFIX}({ID})_[0-9a-f]{{{2 * RANDOM_BYTES}}})([0-9a-f]{{8}})")


class NamedKey(NamedTuple):
    tenant: str
    id: str


def secret_of(tenant: str, random: bytes) -> str:
    start = f"{PREFIX}{tenant}_{random.hex()}"
    return start + _checksum(start)


def key_in(secret: str) -> NamedKey | None:
    """None for a text that no key can have."""
    parts = _SECRET.fullmatch(secret)
    if parts is None or _checksum(parts[1]) != parts[3]:
        return None
    return NamedKey(parts[2], hashlib.sha256(secret.encode()).hexdigest()[:32])


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode()):08x}"
