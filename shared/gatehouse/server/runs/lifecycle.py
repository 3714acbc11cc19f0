"""Every change of a run's status: queued, then perhaps running, then completed.

Each is conditional on the revision that was read. So one of two workers starts a run, a worker that was
given up for dead cannot write a result, and the audit entry and notification of an ending happen once.
"""

from collections import defaultdict
from collections.abc import Sequence

from pydantic import JsonValue

from gatehouse.api.clock import ttl_after
from gatehouse.api.enums import Entity
from gatehouse.api.operations import Executor, OperationType
from gatehouse.api.runs import Denial, Failure, GateDecision, Outcome, RunStatus, SummaryCounts
from gatehouse.server import settings
from gatehouse.server.audit.actors import SYSTEM, Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.background import queues
from gatehouse.server.logs import logger
from gatehouse.server.runs import listings, notifications
from gatehouse.server.runs.model import Run
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.formats import Document
from gatehouse.server.storage.writes import Write
from gatehouse.server.telemetry import Metric

_METRICS = {Outcome.SUCCEEDED: Metric.RUN_SUCCEEDED, Outcome.BLOCKED: Metric.RUN_BLOCKED}
_AUDITED = {
    "type",
    "authority",
    "initiator",
    "status",
    "outcome",
    "decision",
    "failure",
    "summary_counts",
    "stopped",
    "parent",
    "schedule",
}


def load(runtime: Runtime, run_id: str) -> Run | None:
    stored = runtime.table.get(keys.run(run_id))
    return Run.model_validate_json(stored.doc) if stored else None


def enqueue(runtime: Runtime, run: Run, actor: Actor, others: Sequence[Write] = (), delay_seconds: int = 0) -> Run:
    """Stored first and sent second: a run whose message is lost falls due and is sent again."""
    enqueue_all(runtime, [run], actor, others, delay_seconds)
    return run.but(rev=run.rev + 1)


def enqueue_all(
    runtime: Runtime, runs: Sequence[Run], actor: Actor, others: Sequence[Write], delay_seconds: int = 0
) -> None:
    """In one transaction."""
    entries = [_entry(runtime, run, actor, "queued", None, run.queued_at) for run in runs]
    runtime.table.commit([*(_write(runtime, run) for run in runs), *entries, *others])
    send(runtime, runs, delay_seconds)


def send(runtime: Runtime, runs: Sequence[Run], delay_seconds: int = 0) -> None:
    by_queue = defaultdict(list)
    for run in runs:
        if not run.awaits_worker:
            by_queue[run.queue or runtime.settings.run_queue_url].append(run)
    for queue, bound in by_queue.items():
        queues.wake(runtime, queue, [{"run_id": run.id} for run in bound], delay_seconds, [run.tenant for run in bound])


def record_refusal(runtime: Runtime, run: Run, actor: Actor) -> None:
    """The run itself is never stored."""
    facts = run.model_dump(include={"type", "authority", "initiator", "decision"})
    trail = Trail(runtime, run.tenant, actor, run.queued_at)
    runtime.table.commit([trail.entry(Entity.RUN, run.id, "refused", None, facts)])


def start(runtime: Runtime, run: Run, decision: GateDecision, due: int, consumption: Sequence[Write] = ()) -> Run:
    assert decision.allowed
    changes = {
        "status": RunStatus.RUNNING,
        "decision": decision,
        "started_at": runtime.clock.now(),
        "due": due,
    }
    return _store(runtime, run.but(**changes), consumption)


def add_items(runtime: Runtime, bulk: Run, items: Sequence[Run]) -> Run:
    advanced = bulk.but(fanned_out=bulk.fanned_out + len(items))
    stored = _store(runtime, advanced, [_write(runtime, item) for item in items])
    send(runtime, items)
    return stored


def resend(runtime: Runtime, run: Run, operation: OperationType | None) -> None:
    """To wherever its type now says. Less and less often, so that a long backlog is not made longer."""
    now = runtime.clock.now()
    wait = min(max(settings.RESEND_MILLISECONDS, (now - run.queued_at) // 2), settings.LONGEST_RESEND_MILLISECONDS)
    run = _store(runtime, run.but(due=now + wait, **destination(operation)))
    if not run.awaits_worker:
        send(runtime, [run])
        runtime.meter.count(Metric.RUN_RESENT)


def destination(operation: OperationType | None) -> dict[str, object]:
    """A run whose type is gone goes to the stack's own worker, to be blocked."""
    executor = operation.executor if operation else Executor()
    return {"queue": executor.queue, "external": executor.external}


def requeue(runtime: Runtime, run: Run, refund: Sequence[Write]) -> Run:
    """The sweep sends it again: Lambda stops a function that keeps sending to its own queue."""
    now = runtime.clock.now()
    queued = run.but(status=RunStatus.QUEUED, started_at=None, due=now + settings.REQUEUE_MILLISECONDS)
    return _store(runtime, queued, [_entry(runtime, queued, SYSTEM, "requeued", run, now), *refund])


def hand_back(runtime: Runtime, run: Run) -> Run:
    """It keeps `started_at` and the quota that it used, and has a day from now to be started again."""
    now = runtime.clock.now()
    waiting = {"worker": None, "progress": None, "not_before": now, "due": now + settings.RESEND_MILLISECONDS}
    queued = run.but(status=RunStatus.QUEUED, **waiting)
    return _store(runtime, queued, [_entry(runtime, queued, SYSTEM, "requeued", run, now)])


def amend(runtime: Runtime, run: Run, **changes: object) -> Run:
    """A change that leaves its status as it is."""
    return _store(runtime, run.but(**changes))


def mark_retried(runtime: Runtime, run: Run, retry: Run) -> Write:
    return _write(runtime, run.but(retried_by=retry.id))


def ask_to_stop(runtime: Runtime, run: Run, actor: Actor) -> Run:
    """The gate says so to each item that has not started, and at the next report."""
    stopped = run.but(cancelled_by=actor.subject)
    return _store(runtime, stopped, [_entry(runtime, stopped, actor, "cancel_requested", run, runtime.clock.now())])


def block(runtime: Runtime, run: Run, decision: GateDecision, actor: Actor = SYSTEM) -> Run:
    cancelled_by = run.cancelled_by if actor is SYSTEM else actor.subject
    counts = SummaryCounts.of(blocked=run.item_count or 1)
    return complete(
        runtime,
        run,
        counts,
        actor,
        decision=decision,
        cancelled_by=cancelled_by,
        stopped=run.has_started,
    )


def succeed(runtime: Runtime, run: Run, result: JsonValue) -> Run:
    return complete(runtime, run, SummaryCounts.of(succeeded=1), result=result)


def fail(runtime: Runtime, run: Run, failure: Failure) -> Run:
    return complete(runtime, run, SummaryCounts.of(failed=1), failure=failure)


def complete(runtime: Runtime, run: Run, counts: SummaryCounts, actor: Actor = SYSTEM, **changes: object) -> Run:
    now, outcome = runtime.clock.now(), counts.outcome()
    changes |= {
        "status": RunStatus.COMPLETED,
        "outcome": outcome,
        "summary_counts": counts,
        "completed_at": now,
    }
    done = run.but(**changes)
    reason = done.decision.reason if done.decision else None
    others = _expire_with(runtime, run, now) if run.item_count else []
    if run.parent:
        others.append(writes.add(keys.run_tally(run.parent).key(str(keys.shard(run.id))), {outcome.value: 1}))
    elif run.member:
        others.append(notifications.notify(done, run.member, now))
    if run.parent is None or outcome is not Outcome.SUCCEEDED:
        others.append(_entry(runtime, done, actor, "cancelled" if reason is Denial.CANCELLED else outcome, run, now))
    done = _store(runtime, done, others)
    runtime.meter.count(_METRICS.get(outcome, Metric.RUN_FAILED))
    logger.info("run completed", run_id=run.id, tenant=run.tenant, type=run.type, outcome=outcome, reason=reason)
    return done


def _store(runtime: Runtime, run: Run, others: Sequence[Write] = ()) -> Run:
    runtime.table.commit([_write(runtime, run), *others])
    return run.but(rev=run.rev + 1)


def _write(runtime: Runtime, run: Run) -> Write:
    ttl = ttl_after(run.completed_at, runtime.settings.run_days) if run.completed_at else None
    return writes.replace(keys.run(run.id), run.but(rev=run.rev + 1), run.rev, listings.of(run), ttl)


def _expire_with(runtime: Runtime, bulk: Run, now: int) -> list[Write]:
    """Only now, since a bulk run needs its items and their counts for however long it is unfinished."""
    ttl = ttl_after(now, runtime.settings.run_days)
    items = runtime.table.get(keys.run_items(bulk.id)) if ttl else None
    if items is None:
        return []
    tallies = (keys.run_tally(bulk.id).key(str(shard)) for shard in range(settings.SHARDS))
    return [writes.put(items.key, Document(items.doc), ttl=ttl), *(writes.put(key, {}, ttl=ttl) for key in tallies)]


def _entry(runtime: Runtime, run: Run, actor: Actor, verb: str, before: Run | None, now: int) -> Write:
    was = before.model_dump(include={"status", "outcome"}) if before else None
    facts = run.model_dump(include=_AUDITED)
    if run.key:
        facts["key"] = run.key
    if run.has_options and run.payload.get("dry_run") is True:
        facts["dry_run"] = True
    return Trail(runtime, run.tenant, actor, now).entry(Entity.RUN, run.id, verb, was, facts)
