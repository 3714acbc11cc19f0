"""People whose data can be told from everything else, and a search of the raw table for it."""

import base64
import hashlib
import json
import random
import re
import zlib
from collections import defaultdict
from typing import NamedTuple

from gatehouse.server.storage import keys
from tests.support import gateway
from tests.support.client import Client

# Too large for one item, however it is compressed.
BALLAST = random.Random(0).randbytes(45_000)


class Marked(NamedTuple):
    id: str

    @property
    def name(self):
        return f"Zoë {self.id.title()}son"

    @property
    def email(self):
        return f"{self.id}.private@example.test"

    @property
    def ip(self):
        return f"2001:db8::{zlib.crc32(self.id.encode()) % 0xF000 + 0x1000:x}"

    @property
    def browser(self):
        return f"Browser/{self.id}!"

    @property
    def fields(self):
        return {"name": self.name, "email": self.email}

    @property
    def marks(self):
        """With the hashes by which an address is looked up."""
        hashes = keys.members_with(self.email).pk, hashlib.sha256(self.email.encode()).hexdigest()
        return [self.name, json.dumps(self.name)[1:-1], self.email, self.ip, self.browser, *hashes]

    def client(self, system, tenant="acme"):
        """Each of its requests has an Idempotency-Key, and so leaves a receipt if its route keeps them."""

        def send(*request):
            function, event = gateway.route(*request)
            event["requestContext"]["http"] |= {"sourceIp": self.ip, "userAgent": self.browser}
            event["headers"].setdefault("idempotency-key", event["requestContext"]["requestId"])
            return gateway.Answer.of(system.invoke(function, event))

        return Client(send, self.id, tenant)


def holding(system, *marks):
    """The kinds of item that have one of these, in any attribute, compressed or in parts, in use or not."""
    texts, parts = defaultdict(str), defaultdict(dict)
    for (pk, sk), item in system.items().items():
        kind = f"{pk.partition('#')[0]}/{sk.partition('#')[0]}"
        texts[kind] += _spelled(" ".join(value.get("S", "") for value in item.values()))
        if "packed" in item:
            name, _, number = sk.rpartition("#") if sk.startswith("~PART") else (sk, "", 0)
            parts[kind, pk, name][int(number)] = item["packed"]["B"]
    for (kind, *_), pieces in parts.items():
        texts[kind] += _spelled(zlib.decompress(b"".join(pieces[number] for number in sorted(pieces))).decode())
    return {kind for kind, text in texts.items() if any(mark.lower() in text.lower() for mark in marks)}


def erase(client, user, **more):
    return client.post("/v1/people/erase", {"user": user, **more})


def _spelled(text):
    """A journal entry has whole items, which may be compressed in their turn."""
    inner = re.findall(r'"packed": ?\{"B": ?"([^"]+)"', text)
    return text + "".join(zlib.decompress(base64.b64decode(packed)).decode() for packed in inner)
