"""Starting, retrying and cancelling runs."""

import json
import os

from pydantic_core import to_json

from gatehouse.api import bounds
from gatehouse.api.clock import SECOND, ttl_after
from gatehouse.api.errors import Code, KeyReused, Refused, Text, TooLarge
from gatehouse.api.operations import OperationType
from gatehouse.api.runs import Authority, Outcome, RunInput, RunStatus
from gatehouse.server import settings
from gatehouse.server.decisions import denials as access_denials
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.scopes import Placing, preferring
from gatehouse.server.runs import bulk, denials, gate, lifecycle, progress_reports
from gatehouse.server.runs.gate_inputs import inquire
from gatehouse.server.runs.model import RESTORE_OPTIONS, Run
from gatehouse.server.runs.operation_types import named_operation
from gatehouse.server.runs.run_reader import is_initiator
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.item import digest
from gatehouse.server.storage.writes import Write


def start_run(
    visit: Visit,
    sent: RunInput,
    idempotency_key: str | None,
    said: Placing | None = None,
    retried: Run | None = None,
    positions: list[int] | None = None,
) -> Run:
    runtime, now = visit.runtime, visit.view.now
    retry_of = retried.id if retried else None
    check_size("payload", sent.payload)
    for number, item in enumerate(sent.items or ()):
        check_size(f"items.{number}", item)
    # The key becomes the run's id, so two requests that carry it can only ever make one run.
    caller = [visit.tenant, visit.actor.subject, *filter(None, [visit.actor.key])]
    run_id = digest(to_json([*caller, idempotency_key])) if idempotency_key else None
    fingerprint = _fingerprint(sent.model_dump(), retry_of, said=said)
    if run_id and (earlier := lifecycle.load(runtime, run_id)):
        return _replay(visit, earlier, fingerprint)
    # Authority follows from who is calling. No field of the request can select it.
    initiator = None if visit.actor.is_service else visit.actor.subject
    if retried and retried.retried_by:
        text = Text(
            "The run has been retried already. Retry that one.", "La ejecución ya se reintentó. Reintenta aquella."
        )
        raise Refused(Code.ALREADY_RETRIED, text, retried_by=retried.retried_by)
    operation = named_operation(runtime, sent.type)
    run = new_run(visit.view.head, sent.type, operation, initiator, now)
    first, delay = retried or run, sent.delay_seconds * SECOND
    run = run.but(
        id=run_id or run.id,
        payload=sent.payload,
        lock=sent.lock,
        key=visit.actor.key,
        placing=visit.keeping(said) if said and said != Placing() else None,
        item_count=sent.items and len(sent.items),
        positions=positions,
        retry_of=retry_of,
        asked_at=first.asked_at or first.queued_at,
        asked_revision=first.asked_revision,
        retry_revision=visit.view.head.rev if retried else None,
        has_options=operation.changes_access and any(map(sent.payload.get, RESTORE_OPTIONS)),
        fingerprint=fingerprint,
        not_before=now + delay,
        due=run.due + delay,
    )
    others = [writes.put(keys.run_items(run.id), sent.items)] if sent.items else []
    others += [lifecycle.mark_retried(runtime, retried, run)] if retried else []
    twin, marker = _unfinished_twin(visit, run, sent) if operation.reuse_unfinished else (None, [])
    reused = None if retried else twin
    # A twin may have used up the limit that this request would not touch.
    decision = inquire(runtime, run.but(status=RunStatus.RUNNING) if reused else run).decision
    run = run.but(decision=decision)
    if not decision.allowed:
        lifecycle.record_refusal(runtime, run, visit.actor)
    denials.enforce(decision)
    return reused or lifecycle.enqueue(runtime, run, visit.actor, others + marker, sent.delay_seconds)


def new_run(head: Head, name: str, operation: OperationType | None, initiator: str | None, now: int) -> Run:
    return Run(
        id=os.urandom(16).hex(),
        tenant=head.id,
        type=name,
        authority=Authority.ACTOR_BOUND if initiator else Authority.SYSTEM,
        initiator=initiator,
        resource=operation.resource if operation else "",
        workspace=head.workspace,
        queued_at=now,
        asked_revision=head.rev,
        due=now + settings.RESEND_MILLISECONDS,
    ).but(**lifecycle.destination(operation))


def retry_run(visit: Visit, old: Run, idempotency_key: str | None, said: Placing | None = None) -> Run:
    """The same work, or the items that did not succeed, judged afresh under the caller's authority."""
    _require_own(visit, old)
    old = progress_reports.record_lapse(visit.runtime, old) if old.parent is None else old
    if old.parent or old.outcome in (Outcome.PENDING, Outcome.SUCCEEDED):
        text = Text(
            "Only a whole run that has ended without full success can be retried.",
            "Solo se puede reintentar una ejecución completa que haya terminado sin éxito total.",
        )
        raise Refused(Code.RUN_NOT_RETRYABLE, text)
    items = bulk.unsuccessful_items(visit.runtime, old) if old.item_count else {}
    if items is None:
        text = Text("Some of its items are no longer kept.", "Algunos de sus elementos ya no se conservan.")
        raise Refused(Code.RUN_NOT_RETRYABLE, text)
    again = RunInput(type=old.type, payload=old.payload, items=list(items.values()) or None, lock=old.lock)
    kept = old.placing if is_initiator(visit, old) else old.for_others
    return start_run(visit, again, idempotency_key, preferring(said, kept) if kept else said, old, list(items) or None)


def cancel_run(visit: Visit, run: Run) -> Run:
    """A queued run ends at once. A bulk run starts no further items, and a job hears at its next report."""
    _require_own(visit, run)
    if run.cancelled_by:
        return run
    status = progress_reports.as_of(run, visit.view.now).status
    if run.parent is None and status is RunStatus.QUEUED:
        return lifecycle.block(visit.runtime, run, gate.cancelled(), visit.actor)
    if run.parent is None and status is RunStatus.RUNNING and (run.item_count or run.worker or run.progress):
        return lifecycle.ask_to_stop(visit.runtime, run, visit.actor)
    text = Text(
        "Only a queued run, a bulk run under way, or a run that reports its progress can be cancelled.",
        "Solo se puede cancelar una ejecución en cola, una masiva en curso o una que informe de su progreso.",
    )
    raise Refused(Code.RUN_NOT_CANCELLABLE, text)


def check_size(field: str, value: object) -> None:
    if len(to_json(value)) > bounds.MAX_PAYLOAD_BYTES:
        raise TooLarge(field, bounds.MAX_PAYLOAD_BYTES)


def _unfinished_twin(visit: Visit, run: Run, sent: RunInput) -> tuple[Run | None, list[Write]]:
    """The caller's latest run of the same work if it is unfinished, and the write that makes this one the latest."""
    runtime = visit.runtime
    work = sent.model_dump(exclude={"delay_seconds"})
    key = keys.latest_like(_fingerprint(run.tenant, run.initiator, work, *filter(None, [run.key]), said=run.placing))
    stored = runtime.table.get(key)
    twin = lifecycle.load(runtime, json.loads(stored.doc)) if stored else None
    if twin and (
        twin.cancelled_by
        or visit.joined_after(twin.queued.revision)
        or visit.view.head.was_deleted_after(twin.queued.revision)
        or visit.view.place(twin.placing) != visit.view.place(run.placing)
        or progress_reports.as_of(twin, run.queued_at).status is RunStatus.COMPLETED
    ):
        twin = None
    ttl = ttl_after(run.queued_at, settings.USAGE_DAYS)
    return twin, [writes.replace(key, run.id, stored.rev if stored else 0, ttl=ttl)]


def _fingerprint(*parts: object, said: Placing | None) -> str:
    placed = [said.scopes, said.owner] if said else []
    return digest(json.dumps([*parts, *placed], sort_keys=True).encode())


def _require_own(visit: Visit, run: Run) -> None:
    """A service sees a member's external run in order to work on it, and a member may watch a colleague's. No more."""
    if visit.actor.is_service and run.initiator:
        raise access_denials.member_required()
    if visit.is_plain_member and not is_initiator(visit, run):
        raise access_denials.admin_required()


def _replay(visit: Visit, earlier: Run, fingerprint: str) -> Run:
    if earlier.fingerprint != fingerprint or visit.joined_after(earlier.queued.revision):
        raise KeyReused
    return earlier
