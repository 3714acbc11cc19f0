"""Reading and replacing a tenant's head, and the per-plan totals that move with it."""

import json
from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache

from gatehouse.server import settings
from gatehouse.server.decisions.head import Head
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.keys import Due, Listing
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import totals
from gatehouse.server.storage.writes import Write

_TENANTS = "tenants"
_WITH_OVERRIDES = "with_overrides"


def read_head(runtime: Runtime, tenant: str) -> Head | None:
    return live_head(runtime.table.get(keys.head(tenant)))


def read_kept_head(runtime: Runtime, tenant: str) -> Head | None:
    return kept_head(runtime.table.get(keys.head(tenant)))


def has_existed(runtime: Runtime, tenant: str) -> bool:
    return runtime.table.get(keys.head(tenant)) is not None


def head_even_if_deleted(runtime: Runtime, tenant: str) -> Head | None:
    stored = runtime.table.get(keys.head(tenant))
    head = head_in(stored) if stored else None
    return None if head is None or head.loading else head


def head_in(stored: Stored) -> Head:
    return _parsed(stored.doc, stored.text("notes"))


@lru_cache(settings.PARSED_HEADS)
def _parsed(document: bytes, notes: str) -> Head:
    """Every request reads its head, and nearly always finds the same text."""
    return Head.from_json(document, json.loads(notes or "{}"))


def successor(before: Head, after: Head) -> Head:
    """`after`, as the revision that follows `before`."""
    rev = before.rev + 1
    was, becomes = ((head.own_terms(), head.heard, head.kept_until) for head in (before, after))
    return replace(after, rev=rev, stamp=before.stamp if before.stamp and was == becomes else rev)


def live_head(stored: Stored | None) -> Head | None:
    head = head_in(stored) if stored else None
    return None if head is None or head.deleted else head


def kept_head(stored: Stored | None) -> Head | None:
    """The head of a live tenant, or of a deleted one whose items are not yet purged."""
    head = head_in(stored) if stored else None
    return head if head and head.is_kept else None


def head_writes(before: Head, after: Head) -> list[Write]:
    """Replace the head unless it has moved since `before` was read. Revision 0 is a tenant not yet made."""
    assert after.rev == before.rev + 1
    changes: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for head, sign in ((before, -1), (after, 1)):
        if head.rev and not head.deleted:
            changes[head.pin.plan].update({_TENANTS: sign, _WITH_OVERRIDES: sign * head.has_overrides})
    return [
        writes.replace(keys.head(after.id), after, before.rev, _listings(after)),
        *(
            writes.add(keys.plan_totals(plan).key(str(keys.shard(after.id))), amounts)
            for plan, amounts in changes.items()
            if any(amounts.values())
        ),
    ]


def plan_totals(runtime: Runtime, plan: str) -> tuple[int, int]:
    """How many tenants are on a plan, and how many of them have overrides."""
    tenants, with_overrides = totals(runtime.table, keys.plan_totals(plan), _TENANTS, _WITH_OVERRIDES)
    return tenants, with_overrides


def _listings(head: Head) -> list[Listing]:
    key = keys.head(head.id)
    if head.kept_until:
        return [keys.DELETED_TENANTS.listing(head.id), keys.due(Due.TENANT, key, head.kept_until)]
    if head.deleted:
        return [] if head.purged else [keys.due(Due.TENANT, key, 0)]
    listings = [keys.TENANTS.listing(head.id), keys.tenants_on(head.pin.plan).listing(head.id)]
    transition = head.subscription.next_transition()
    if times := [at for at in (transition and transition[0], *head.addons.values()) if at is not None]:
        listings.append(keys.due(Due.TENANT, key, min(times)))
    return listings
