"""Gathering the gate's facts. When warm this is one read, of everything at the same instant."""

from dataclasses import dataclass

from gatehouse.api.grants import EDIT
from gatehouse.api.operations import OperationType, Schedule
from gatehouse.api.runs import GateDecision
from gatehouse.server.decisions import births, resolver
from gatehouse.server.decisions.head_store import live_head
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.decisions.tenant_view import TenantView, view_since
from gatehouse.server.limits import counters
from gatehouse.server.locks import store as locks
from gatehouse.server.locks.rules import Record, StoredLock, since_undeletion
from gatehouse.server.runs import connections, gate
from gatehouse.server.runs.model import Run
from gatehouse.server.runs.operation_types import operation_in
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.writes import Write


@dataclass(frozen=True, slots=True)
class Verdict:
    decision: GateDecision
    operation: OperationType | None
    # An item's payload is kept once, on its bulk run.
    source: Run
    # For the transaction that starts the run.
    consumption: tuple[Write, ...] = ()
    refund: tuple[Write, ...] = ()


def inquire(runtime: Runtime, run: Run) -> Verdict:
    record = Record(run.tenant, run.lock.resource, run.lock.record) if run.lock else None
    head_key, type_key = keys.head(run.tenant), keys.OPERATION_TYPES.key(run.type)
    optional = [keys.lock(*record) if record else None, keys.run(run.parent) if run.parent else None]
    schedule_key = keys.schedules(run.tenant).key(run.schedule) if run.schedule else None
    asked_at = runtime.clock.now()
    found = runtime.table.snapshot([head_key, type_key, *filter(None, [*optional, schedule_key])])
    head, operation = live_head(found.get(head_key)), operation_in(found.get(type_key))
    source = Run.model_validate_json(found[keys.run(run.parent)].doc) if run.parent else run
    if source.cancelled_by:
        return Verdict(gate.cancelled(), operation, source)
    if head is None or head.was_deleted_after(source.queued.revision):
        return Verdict(gate.judge(run, operation, None), operation, source)
    if schedule_key and not _still_scheduled(run, found.get(schedule_key)):
        return Verdict(gate.cancelled(), operation, source)
    view = view_since(runtime, head, asked_at)
    lock = locks.lock_or_free(record, found.get(keys.lock(*record))) if record else None
    lock = lock and since_undeletion(lock, head.undeleted_rev)
    connection = operation.requires_connection if operation else None
    # A run that has started has paid already.
    amounts = operation.consumes if operation and not run.has_started else {}
    used = counters.read(view, {name: view.plan.limit(name) for name in amounts})
    # A key is dead by itself once its member has been removed.
    is_same = run.key or (run.initiator and births.is_same_member(view, run.initiator, source.queued))
    facts = gate.GateFacts(
        head=head,
        standing=view.standing,
        plan=view.plan,
        initiator=view.subject(run.asker) if run.asker and is_same else None,
        connection_valid=bool(connection and connections.is_valid(view, connection)),
        lease_current=bool(lock and run.lock and lock.is_current(run.lock.fence, run.initiator, view.now)),
        lease_revoked=bool(lock and _is_revoked(view, lock)),
        within_limits=all(usage.admits(amounts[usage.limit]) for usage in used),
        place=view.place(run.placing),
    )
    # A bulk run consumes through its items.
    due = {} if run.item_count else amounts
    consumption, refund = (tuple(counters.move(view, name, sign * due[name]) for name in due) for sign in (1, -1))
    return Verdict(gate.judge(run, operation, facts), operation, source, consumption, refund)


def _still_scheduled(run: Run, stored: Stored | None) -> bool:
    """A schedule that was made anew under the same name is another one."""
    if stored is None:
        return False
    schedule = Schedule.model_validate_json(stored.doc)
    return schedule.last_run == run.id or (schedule.created_at or 0) < run.queued_at


def _is_revoked(view: TenantView, lock: StoredLock) -> bool:
    """The tenant's status is left out, because it has a check of its own."""
    if lock.lease is None:
        return False
    question = view.question(view.subject(lock.lease.holder), lock.record.resource, EDIT, view.place(lock.placing))
    return not resolver.decide(question._replace(standing=Standing.FULL)).allowed
