"""The server's fixed numbers, and what the stack's parameters set. `api.bounds` has those that callers meet."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from gatehouse.api.bounds import KB, MB

# A page ends early, with a cursor, rather than approach Lambda's 6 MB reply or the API's 30 seconds.
PAGE_BYTES = 3 * MB
PAGE_READS = 2_000
PAGE_MILLISECONDS = 10_000
# How many items a search reads at a time, since few of them will match.
SEARCH_BATCH = 500
COMPRESS_REPLY_BYTES = 1 * MB

# With its keys, a longer document would pass the 1 KB of one write unit.
PLAIN_DOCUMENT_BYTES = 700
# 100 items of the largest inline size stay under a transaction's 4 MB.
INLINE_DOCUMENT_BYTES = 36 * KB
PART_BYTES = 350 * KB
# Parts are not referred to later than the first after they were begun, nor collected sooner than the second.
WRITE_AHEAD_MILLISECONDS = 900_000
LEFTOVER_MILLISECONDS = 86_400_000
LONGEST_LEFTOVER_MILLISECONDS = 30 * LEFTOVER_MILLISECONDS
TRANSACTION_ITEMS = 100
# Each may take four items: the member, a loss, and two audit entries.
RECONCILED_PER_TRANSACTION = 20
AUDIT_DETAIL_BYTES = 1 * MB
AUDIT_CHANGES_BYTES = 100 * KB
# How far back each history is read, for what someone held and for the change that took something away.
PAST_ENTRIES = 200
# Of the scopes and groups that were deleted under someone, how many are looked up to learn when.
PAST_DELETIONS = 20
LAST_CHANGE_BATCH = 25
CACHE_BYTES = 24 * MB
PARSED_HEADS = 1_024
# What a resource is taken to cost the cache, in a version that add-ons have extended.
RESOURCE_BYTES = 200
# Members are searched in sheets of at most this many, and each is taken to cost the cache this much beyond its text.
SHEET_MEMBERS = 5_000
MEMBER_BYTES = 150
SCOPE_BYTES = 400
# A process that is further behind a tenant's scopes than this reads them afresh.
SCOPE_LOG_ENTRIES = 500
SCOPE_LOG_DAYS = 2
# How many of those who referred to a deleted scope or group one sweep attends to.
RELEASED_AT_ONCE = 500
POINTERS_PER_PAGE = 100
CANDIDATES_LISTED = 20
SHARDS = 8

# For a process that decides for itself: a Lambda function makes one call at a time.
CONNECTIONS = 32
CONNECT_TIMEOUT_SECONDS = 1
READ_TIMEOUT_SECONDS = 4
# Enough for their pauses alone to fill the time below.
FAULT_ATTEMPTS = 15
FAULT_MILLISECONDS = 8_000
CONFLICT_ATTEMPTS = 40
CONFLICT_MILLISECONDS = 15_000
BACKOFF_FIRST_SECONDS = 0.01
BACKOFF_CAP_SECONDS = 0.4
FAULT_BACKOFF_CAP_SECONDS = 2

# The least by which the floor of a tenant's fences rises.
FENCE_JUMP = 1_000
REMEMBERED_OVERRIDES = 5
LOCK_NOTES_BYTES = 400
ROLLOUT_STEP = 100
ROLLOUT_STALL_MILLISECONDS = 45_000
ROLLOUT_FAILURES_LISTED = 100
BLOCKED_LISTED = 100
APPLY_MILLISECONDS = 20_000
RESEND_MILLISECONDS = 60_000
LONGEST_RESEND_MILLISECONDS = 3_600_000
# How long a run may wait for an external worker, or for an executor that will not start.
START_WITHIN_MILLISECONDS = 86_400_000
REQUEUE_MILLISECONDS = 10_000
INVOKE_ATTEMPTS = 3
SILENCE_SECONDS = 300
# Four of the largest fit one PutEvents, and any fits a target that takes 256 KB.
EVENT_BYTES = 240 * KB
EVENTS_AT_ONCE = 10
EVENT_BATCH_BYTES = 980 * KB
FAN_OUT_STEP = 50
WRAP_UP_MILLISECONDS = 5_000
SWEEP_BATCH = 100
# Schedules or leases that share a transaction. It is also what one call can send to a queue.
SWEPT_AT_ONCE = 10
# A lease that is about to run out is cheaper to read again than to give a new due time.
LEASE_WATCH_MILLISECONDS = 120_000
# As many as one partition can delete within the time to wrap up.
PURGED_AT_ONCE = 2_000
# Each takes twice the write units of a delete.
BACKFILLED_AT_ONCE = 1_000
# An index is not relied on for this long after a backfill's last write.
INDEX_LAG_MILLISECONDS = 10_000
# With more than this to look through, a tenant's own runs are likely to be the shorter way.
STRAY_RUNS_READ = 200
SNAPSHOT_BATCH = 5_000
# As long as any function can run.
JOURNAL_MILLISECONDS = 900_000
JOURNAL_BATCH = 20
DUMP_BATCH = 1_000
DUMP_PAGE_BYTES = 1 * MB
# How many items a load writes between two records of its progress.
LOADED_AT_ONCE = 495
DIFFERENCES_LISTED = 20
RECEIPT_DAYS = 1
ERASE_MILLISECONDS = 10_000
# An erasure that rests for longer starts from the top, since the person may have come and gone again.
ERASURE_PAUSE_MILLISECONDS = 3_600_000
ERASURE_ADDRESS_HOLDERS = 20
ERASURE_DAYS = 90
NOTIFICATION_DAYS = 90
# How long a period's counter outlasts it, and how long an idempotency key of the usage route is remembered.
USAGE_DAYS = 35
# Stripe tries to deliver an event for three days, so a renewal can be that late.
RENEWAL_LEEWAY_DAYS = 3
# How many failed payments in a row the head keeps, to put a late event among them.
FAILED_PAYMENTS = 10
STRIPE_SUBSCRIPTIONS = 20
STRIPE_EVENTS = 50
# How much older than its commit an audit entry's time can be: a slow request, and clocks that differ.
AUDIT_SLACK_MILLISECONDS = 300_000
# Each list of names in a run's result.
NAMES_BYTES = 12 * KB
# However few of a function's routine requests are logged, one is after this long.
LOG_SAMPLE_MILLISECONDS = 60_000
# The least that a stack may keep runs and audit entries for.
SHORTEST_RETENTION_DAYS = 30


@dataclass(frozen=True, slots=True)
class Patience:
    """With DynamoDB: how long each attempt at a call may take, and how many there may be."""

    seconds: float = READ_TIMEOUT_SECONDS
    attempts: int = FAULT_ATTEMPTS


@dataclass(frozen=True, slots=True)
class Settings:
    table: str
    operators: frozenset[str] = frozenset()
    services: frozenset[str] = frozenset()
    lease_seconds: int = 180
    grace_days: int = 7
    grace_read_only: bool = True
    run_queue_url: str = ""
    rollout_queue_url: str = ""
    backup_bucket: str = ""
    executor_prefix: str = "gatehouse-executor-"
    run_seconds: int = 60
    public_url: str = ""
    backends: frozenset[str] = frozenset()
    support: frozenset[str] = frozenset()
    event_bus: str = ""
    stack: str = ""
    log_one_in: int = 1
    # 0 is for ever.
    run_days: int = 0
    audit_days: int = 0
    # A sweep's threads. With 1 it makes none.
    sweep_lanes: int = SHARDS
    patience: Patience = Patience()

    @classmethod
    def from_environment(cls, env: Mapping[str, str]) -> Self:
        default = cls(env["GATEHOUSE_TABLE"])
        return cls(
            table=default.table,
            operators=_subjects(env.get("OPERATOR_SUBJECTS", "")),
            services=_subjects(env.get("SERVICE_SUBJECTS", "")),
            lease_seconds=int(env.get("LEASE_SECONDS", default.lease_seconds)),
            grace_days=int(env.get("GRACE_DAYS", default.grace_days)),
            grace_read_only=env.get("GRACE_MODE") != "full",
            run_queue_url=env.get("RUN_QUEUE_URL", ""),
            rollout_queue_url=env.get("ROLLOUT_QUEUE_URL", ""),
            backup_bucket=env.get("BACKUP_BUCKET", ""),
            executor_prefix=env.get("EXECUTOR_PREFIX", default.executor_prefix),
            run_seconds=int(env.get("RUN_SECONDS", default.run_seconds)),
            public_url=env.get("PUBLIC_URL", "").rstrip("/"),
            backends=_subjects(env.get("BACKEND_SUBJECTS", "")),
            support=_subjects(env.get("SUPPORT_SUBJECTS", "")),
            event_bus=env.get("EVENT_BUS", ""),
            stack=env.get("GATEHOUSE_STACK", ""),
            log_one_in=int(env.get("LOG_ONE_IN", default.log_one_in)),
            run_days=int(env.get("RUN_RETENTION_DAYS", default.run_days)),
            audit_days=int(env.get("AUDIT_RETENTION_DAYS", default.audit_days)),
        )


def _subjects(listed: str) -> frozenset[str]:
    return frozenset(subject.strip() for subject in listed.split(",")) - {""}
