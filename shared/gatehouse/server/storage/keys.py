"""Every key of the table.

Ids cannot contain `#`. Free text (user ids, record ids) only ever comes last, so keys cannot collide.
"""

import hashlib
import zlib
from enum import StrEnum
from typing import NamedTuple

from gatehouse.server.settings import SHARDS

_SORT_KEY_BYTES = 1024
# A character takes up to four bytes.
_SORTABLE_CHARACTERS = 200
# It starts a run's due time, and so sorts it below the times that older releases write, which start from `_STRAY`.
_LISTED = "000"
_STRAY = "001"
_OF_A_TENANT = ("TENANT", "USAGE", "LOCK", "NOTICE", "AUDIT", "BACKFILL")


class Key(NamedTuple):
    pk: str
    sk: str


class Index(StrEnum):
    """Keys-only indexes, shared by the kinds of item. They find candidates and never decide anything."""

    ONE = "i1"
    TWO = "i2"
    THREE = "i3"
    # The last there can be: an update adds only one, and a stack may come from a release that has three.
    FOUR = "i4"


class Listing(NamedTuple):
    """An item's place in an index."""

    where: Index
    pk: str
    sk: str


class Span(NamedTuple):
    """One partition of the table or of an index, narrowed by a prefix or by inclusive bounds."""

    pk: str
    prefix: str = ""
    bounds: tuple[str, str] | None = None
    where: Index | None = None
    descending: bool = False

    def key(self, suffix: str) -> Key:
        return Key(self.pk, self.prefix + suffix)

    def holds(self, key: Key) -> bool:
        assert self.where is None and self.bounds is None
        return key.pk == self.pk and key.sk.startswith(self.prefix)

    def listing(self, suffix: str) -> Listing:
        assert self.where is not None
        return Listing(self.where, self.pk, self.prefix + suffix)


class Due(StrEnum):
    """What the schedules look for."""

    LEASE = "lease"
    TENANT = "tenant"
    RUN = "run"
    SCHEDULE = "schedule"
    ROLLOUT = "rollout"
    LEFTOVER = "leftover"
    BACKFILL = "backfill"


class Pointing(StrEnum):
    """What a pointer points to."""

    MEMBER = "U"
    GROUP = "G"
    SCOPE = "S"


def sortable(number: int) -> str:
    return f"{number:015d}"


def shard(text: str) -> int:
    return zlib.crc32(text.encode()) % SHARDS


def due(kind: Due, key: Key, at: int) -> Listing:
    return Listing(Index.TWO, f"DUE#{kind}#{shard(key.pk)}", _due_prefix(kind) + sortable(at))


def due_in(kind: Due, shard_number: int, now: int) -> list[Span]:
    """What has fallen due, and the runs that are due to be listed."""
    spans = _due_spans(kind, shard_number, _due_prefix(kind), (sortable(0), sortable(now)))
    return spans + stray_runs_in(shard_number) if kind is Due.RUN else spans


def stray_runs_in(shard_number: int) -> list[Span]:
    """The unfinished runs that an older release was the last to write."""
    return _due_spans(Due.RUN, shard_number, "", (_STRAY, "~"))


def _due_prefix(kind: Due) -> str:
    return _LISTED if kind is Due.RUN else ""


def _due_spans(kind: Due, shard_number: int, prefix: str, bounds: tuple[str, str]) -> list[Span]:
    return [Span(f"DUE#{kind}#{shard_number}{suffix}", prefix, bounds, Index.TWO) for suffix in _format_suffixes(kind)]


def hidden_from_older_formats(listing: Listing, number: int) -> Listing:
    """A sweep of older code would stop at the first item that it cannot read."""
    if not listing.pk.startswith("DUE#"):
        return listing
    return listing._replace(pk=listing.pk + _format_suffixes(Due(listing.pk.split("#")[1]))[:number][-1])


def _format_suffixes(kind: Due) -> tuple[str, ...]:
    """One for each format that such an item can have. Each costs every sweep a query a shard."""
    return ("", "#2", "#3", "#4")[: {Due.TENANT: 4, Due.LEASE: 3, Due.RUN: 3}.get(kind, 2)]


def only(key: Key) -> Span:
    """For a sort key that begins no other."""
    return Span(key.pk, key.sk)


def part(owner: Key, name: str, number: int) -> Key:
    return Key(owner.pk, f"~PART#{name}#{number}")


def parts_begun_by(key: Key) -> Span | None:
    """All the parts of one document, given the key of its first."""
    is_first = key.sk.startswith("~PART#") and key.sk.endswith("#0")
    return Span(key.pk, key.sk.removesuffix("0")) if is_first else None


def reminder(owner: Key, name: str) -> Key:
    return Key(owner.pk, f"~REMINDER#{name}")


def is_bookkeeping(key: Key) -> bool:
    """A part, a reminder, a pointer or a log's entry, none of which means anything by itself."""
    return key.sk.startswith(("~", "JOURNAL#", "SCOPELOG#", "IN#", "LINK#"))


def family(key: Key) -> str:
    """What the keys of all items of one kind share."""
    partition, name = key.pk.partition("#")[0], key.sk.partition("#")[0]
    if name.startswith("~"):
        return name
    # A counter's sort key starts with its period.
    is_counter = partition == "USAGE" and (name == "STANDING" or not name.isalpha())
    return partition if is_counter else f"{partition}/{name}"


def owner_of(key: Key) -> str | None:
    """The tenant that a key names, if any."""
    partition, _, rest = key.pk.partition("#")
    return rest.partition("#")[0] or None if partition in _OF_A_TENANT else None


CATALOG = Key("CATALOG", "HEAD")
MODULES = Span("CATALOG", "MODULE#")
OPERATION_TYPES = Span("TYPES", "TYPE#")
PLANS = Span("PLANS", "PLAN#")
TENANTS = Span("TENANTS", where=Index.THREE)
DELETED_TENANTS = Span("DELETED", where=Index.THREE)


def everything_of_plan(plan: str) -> Span:
    return Span(f"PLAN#{plan}")


def draft(plan: str) -> Key:
    return everything_of_plan(plan).key("DRAFT")


def versions(plan: str) -> Span:
    return Span(f"PLAN#{plan}", "VERSION#", descending=True)


def version(plan: str, number: int) -> Key:
    return versions(plan).key(sortable(number))


def plan_totals(plan: str) -> Span:
    return Span(f"TOTALS#{plan}", "SHARD#")


def tenants_on(plan: str) -> Span:
    return Span(f"ON#{plan}", where=Index.ONE)


def rollout(rollout_id: str) -> Key:
    return Key(f"ROLLOUT#{rollout_id}", "ROLLOUT")


def rollout_turn(plan: str) -> Key:
    return Key(f"ROLLOUT#{plan}#", "TURN")


def rollouts_of(plan: str) -> Span:
    return Span(f"ROLLOUTS#{plan}", where=Index.ONE, descending=True)


def everything_of(tenant: str) -> Span:
    return Span(f"TENANT#{tenant}")


def head(tenant: str) -> Key:
    return everything_of(tenant).key("HEAD")


def roles(tenant: str) -> Key:
    return everything_of(tenant).key("ROLES")


def census(tenant: str) -> Key:
    return everything_of(tenant).key("CENSUS")


def unfinished_import(tenant: str) -> Key:
    return everything_of(tenant).key("IMPORT")


def load_progress(tenant: str) -> Key:
    return everything_of(tenant).key("LOAD")


def journal(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="JOURNAL#")


def all_grants(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="GRANTS#")


def grants(tenant: str, digest: str) -> Key:
    return all_grants(tenant).key(digest)


def members(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="U#")


def groups(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="GROUP#")


def scopes(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="SCOPE#")


def scope_log(tenant: str, version: int) -> Key:
    return everything_of(tenant).key(f"SCOPELOG#{sortable(version)}")


def pointers(tenant: str, target: str, kind: Pointing | None = None) -> Span:
    """To whatever is in a scope or a group. Only a scope's id has a colon, so the two cannot collide."""
    return everything_of(tenant)._replace(prefix=f"IN#{target}#{f'{kind}#' if kind else ''}")


def pointer(tenant: str, target: str, kind: Pointing, name: str) -> Key:
    if len(name) >= _SORTABLE_CHARACTERS:
        name = name[:_SORTABLE_CHARACTERS] + hashlib.sha256(name.encode()).hexdigest()
    return pointers(tenant, target, kind).key(name)


def link_pointer(tenant: str, kind: Pointing, attribute: str, value: str) -> Key:
    """To the member or the group that the directory knows by this value."""
    hashed = hashlib.sha256(value.encode(errors="surrogatepass")).hexdigest()
    return everything_of(tenant).key(f"LINK#{kind}#{attribute}#{hashed}")


def api_keys(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="KEY#")


def api_keys_by(tenant: str, maker: str) -> Span:
    return everything_of(tenant)._replace(prefix=f"KEYBY#{hashlib.sha256(maker.encode()).hexdigest()[:32]}#")


def api_key_uses(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="KEYUSED#")


def endings(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="ENDED#")


def addons(tenant: str) -> Key:
    return everything_of(tenant).key("ADDONS")


def stripe(tenant: str) -> Key:
    return everything_of(tenant).key("STRIPE")


def all_counters(tenant: str) -> Span:
    return Span(f"USAGE#{tenant}")


def counters(tenant: str, period: str) -> Span:
    return all_counters(tenant)._replace(prefix=f"{period}#")


def receipt(tenant: str, digest: str) -> Key:
    return Key(f"USAGE#{tenant}#{digest}", "RECEIPT")


def losses(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="LOSS#")


def hashed_losses(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="LOST#")


def last_loss(tenant: str, user: str) -> Key:
    """The longest ids do not fit a sort key."""
    fits = len(user.encode()) <= _SORT_KEY_BYTES - len(losses(tenant).prefix)
    return losses(tenant).key(user) if fits else hashed_losses(tenant).key(hashlib.sha256(user.encode()).hexdigest())


def invitations(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="INVITATION#")


def tenants_of(user: str) -> Span:
    return Span(f"USER#{user}", where=Index.ONE)


def members_with(email: str) -> Span:
    """Only ASCII letters are compared without case."""
    return Span(f"EMAIL#{hashlib.sha256(email.strip().encode().lower()).hexdigest()[:32]}", where=Index.THREE)


def tenant_in(key: Key) -> str:
    return key.pk.removeprefix("TENANT#")


def connections(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="CONNECTION#")


def schedules(tenant: str) -> Span:
    return everything_of(tenant)._replace(prefix="SCHEDULE#")


def lock(tenant: str, resource: str, record: str) -> Key:
    return Key(f"LOCK#{tenant}#{resource}#{record}", "LOCK")


def record_in(key: Key) -> list[str]:
    """The tenant, resource and record of a lock's key."""
    return key.pk.split("#", 3)[1:]


def leases(tenant: str, resource: str | None = None) -> Span:
    return Span(f"LEASES#{tenant}", f"{resource}#" if resource else "", where=Index.ONE)


def lease_listing(tenant: str, resource: str, record: str) -> Listing:
    return leases(tenant, resource).listing(record[:_SORTABLE_CHARACTERS])


def run(run_id: str) -> Key:
    return Key(f"RUN#{run_id}", "RUN")


def run_items(run_id: str) -> Key:
    return Key(f"RUN#{run_id}", "ITEMS")


def latest_like(digest: str) -> Key:
    return Key(f"RUN#{digest}#", "LATEST")


def run_tally(run_id: str) -> Span:
    return Span(f"RUN#{run_id}", "TALLY#")


def items_of(run_id: str) -> Span:
    return Span(f"ITEMS#{run_id}", where=Index.ONE)


def runs_of(tenant: str) -> Span:
    return Span(f"RUNS#{tenant}", where=Index.ONE, descending=True)


def unfinished_runs(tenant: str, operation: str | None = None) -> Span:
    where = Index.FOUR if operation else Index.THREE
    return Span(f"UNFINISHED#{tenant}#{operation or ''}", where=where, descending=True)


def notifications(tenant: str, user: str) -> Span:
    return Span(f"NOTICE#{tenant}#{user}", "AT#", descending=True)


def audit(tenant: str | None) -> Span:
    return Span(f"AUDIT#{tenant or ''}", "AT#", descending=True)


def request_receipts(tenant: str | None) -> Span:
    """Beside the audit entries, since whoever changes something may write there."""
    return Span(audit(tenant).pk, "ONCE#")


def request_receipt(tenant: str | None, digest: str) -> Key:
    return request_receipts(tenant).key(digest)


def erasure(user: str) -> Key:
    return Key(audit(None).pk, f"ERASING#{hashlib.sha256(user.encode()).hexdigest()}")


def audit_by(where: Index, tenant: str | None, value: str) -> Span:
    return Span(f"AUDIT#{tenant or ''}#{value}", "AT#", where=where, descending=True)


def audit_backfill(tenant: str) -> Key:
    return Key(f"BACKFILL#{tenant}", "AUDIT")
