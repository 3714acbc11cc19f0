"""Many members and tenants, written straight into a table. Through the API they would take many minutes."""

import random
from collections import Counter
from dataclasses import replace

from gatehouse.api.enums import Entity
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions.head_store import head_writes, read_head
from gatehouse.server.decisions.model import Census, Member
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.table import chunks
from gatehouse.server.storage.walk import walk

FIRST = ["María", "José", "Ana", "Søren", "Łucja", "Wei", "Olu", "Chloé", "Iñaki", "Priya", "Noah", "Zoë", "Tomás"]
LAST = ["Núñez", "García", "Okafor", "Müller", "Chen", "O'Brien", "Kowalski", "Fernández de la Vega", "Patel", "Ito"]
TRADES = ["Logistics", "Cafés", "Clínica", "Robotics", "Textiles", "Legal", "Panadería", "Energy"]
_BATCH_WRITE = 25


def add_members(runtime, tenant, count, roles):
    """The tenant must have no member whose id starts with `auth0|`."""
    table, chance, head = runtime.table, random.Random(7), read_head(runtime, tenant)
    people = [
        Member(
            f"auth0|{chance.getrandbits(96):024x}",
            tuple(chance.sample(roles, chance.choice([1, 1, 1, 2]))),
            f"{chance.choice(FIRST)} {chance.choice(LAST)} {number}",
            active=number % 20 != 0,
        )
        for number in range(count)
    ]
    span, after = keys.members(tenant), replace(head, rev=head.rev + 1, member_version=head.member_version + 1)
    listed = (
        writes.put(span.key(one.id), one, rev=after.rev, listings=[keys.tenants_of(one.id).listing(tenant)])
        for one in people
    )
    _put(table, [write.request["Item"] for write in listed])
    everyone = [Member.from_json(stored.doc) for stored in walk(table, span, count)]
    active = [one for one in everyone if one.active]
    holders = (Counter(role for one in group for role in one.roles) for group in (everyone, active))
    census = Census(*map(dict, holders), seats=len(active))
    table.commit([*head_writes(head, after), writes.put(keys.census(tenant), census, rev=after.rev)])
    return people


def add_entries(runtime, tenant, people):
    """The audit entry that adding each of them would have left."""
    trail = Trail(runtime, tenant, SYSTEM, runtime.clock.now(), read_head(runtime, tenant).rev)
    entries = (trail.entry(Entity.MEMBER, one.id, "created", None, one.described()) for one in people)
    _put(runtime.table, [write.request["Item"] for write in entries])


def copy_tenant(runtime, tenant, count):
    """Copies of a small tenant, under other names."""
    table, chance, head = runtime.table, random.Random(7), read_head(runtime, tenant)
    parts = [stored.raw for stored in walk(table, keys.everything_of(tenant)) if stored.key != keys.head(tenant)]
    items = []
    for number in range(count):
        copy = replace(head, id=f"{tenant}-{number:04}", name=f"{chance.choice(LAST)} {chance.choice(TRADES)} {number}")
        items.append(head_writes(replace(copy, rev=copy.rev - 1), copy)[0].request["Item"])
        # Without their index entries, so that the members of the original do not belong to a thousand tenants.
        unlisted = ({name: value for name, value in raw.items() if not name.startswith("i1")} for raw in parts)
        items += [raw | {"pk": {"S": keys.head(copy.id).pk}} for raw in unlisted]
    _put(table, items)
    totals = {"tenants": count, "with_overrides": count * head.has_overrides}
    table.commit([writes.add(keys.plan_totals(head.pin.plan).key("0"), totals)])


def _put(table, items):
    for batch in chunks(items, _BATCH_WRITE):
        table.client.batch_write_item(RequestItems={table.name: [{"PutRequest": {"Item": item}} for item in batch]})
