"""Starting, retrying and cancelling runs."""

import json
import os
from typing import Annotated

from pydantic import Field
from pydantic_core import to_json

from gatehouse import settings
from gatehouse.access import denials as access_denials
from gatehouse.access.admission import Visit
from gatehouse.clock import SECOND
from gatehouse.errors import Code, KeyReused, Refused, Text, TooLarge
from gatehouse.runs import bulk, denials, gate, lifecycle
from gatehouse.runs.inquiry import inquire
from gatehouse.runs.operations import named_operation
from gatehouse.runs.values import RESTORE_OPTIONS, Authority, LeaseReference, OperationType, Outcome, Run, RunStatus
from gatehouse.schema.fields import TypeId, between
from gatehouse.schema.models import Input, Json, JsonObject
from gatehouse.storage import keys, writes
from gatehouse.storage.item import digest
from gatehouse.tenants.head import Head


class RunInput(Input):
    type: TypeId
    payload: JsonObject = {}
    items: Annotated[list[Json], Field(min_length=1, max_length=settings.MAX_BULK_ITEMS)] | None = None
    lock: LeaseReference | None = None
    delay_seconds: Annotated[int, between(0, settings.MAX_DELAY_SECONDS)] = 0


def start_run(visit: Visit, sent: RunInput, idempotency_key: str | None, retried: Run | None = None) -> Run:
    runtime, now = visit.runtime, visit.view.now
    retry_of = retried.id if retried else None
    check_size("payload", sent.payload)
    for number, item in enumerate(sent.items or ()):
        check_size(f"items.{number}", item)
    # The key becomes the run's id, so two requests that carry it can only ever make one run.
    run_id = digest(to_json([visit.tenant, visit.actor.subject, idempotency_key])) if idempotency_key else None
    fingerprint = digest(json.dumps([sent.model_dump(), retry_of], sort_keys=True).encode())
    if run_id and (earlier := lifecycle.load(runtime, run_id)):
        return _replay(earlier, fingerprint)
    # Authority follows from who is calling. No field of the request can select it.
    initiator = None if visit.actor.is_service else visit.actor.subject
    operation = named_operation(runtime, sent.type)
    run = new_run(visit.view.head, operation, initiator, now)
    first = retried or run
    run = run.model_copy(
        update={
            "id": run_id or run.id,
            "payload": sent.payload,
            "lock": sent.lock,
            "item_count": sent.items and len(sent.items),
            "retry_of": retry_of,
            "asked_at": first.asked_at or first.queued_at,
            "asked_revision": first.asked_revision,
            "has_options": operation.changes_access and any(map(sent.payload.get, RESTORE_OPTIONS)),
            "fingerprint": fingerprint,
            "due": run.due + sent.delay_seconds * SECOND,
        }
    )
    decision = inquire(runtime, run).decision
    denials.enforce(decision)
    items = [writes.put(keys.run_items(run.id), sent.items)] if sent.items else []
    run = run.model_copy(update={"decision": decision})
    return lifecycle.enqueue(runtime, run, visit.actor, items, sent.delay_seconds)


def new_run(head: Head, operation: OperationType, initiator: str | None, now: int) -> Run:
    return Run(
        id=os.urandom(16).hex(),
        tenant=head.id,
        type=operation.id,
        authority=Authority.ACTOR_BOUND if initiator else Authority.SYSTEM,
        initiator=initiator,
        resource=operation.resource,
        workspace=head.workspace,
        queue=operation.executor.queue,
        queued_at=now,
        asked_revision=head.rev,
        due=now + settings.RESEND_MILLISECONDS,
    )


def retry_run(visit: Visit, old: Run, idempotency_key: str | None) -> Run:
    """The same work, or the items that did not succeed, judged afresh under the caller's authority."""
    if old.parent or old.outcome in (Outcome.PENDING, Outcome.SUCCEEDED):
        text = Text(
            "Only a whole run that has ended without full success can be retried.",
            "Solo se puede reintentar una ejecución completa que haya terminado sin éxito total.",
        )
        raise Refused(Code.RUN_NOT_RETRYABLE, text)
    items = bulk.unsuccessful_items(visit.runtime, old) if old.item_count else None
    again = RunInput(type=old.type, payload=old.payload, items=items, lock=old.lock)
    return start_run(visit, again, idempotency_key, old)


def cancel_run(visit: Visit, run: Run) -> Run:
    """A queued run ends at once. A running bulk run starts no further items."""
    if visit.is_plain_member and run.initiator != visit.actor.subject:
        raise access_denials.admin_required()
    if run.cancelled_by:
        return run
    if run.parent is None and run.status is RunStatus.QUEUED:
        return lifecycle.block(visit.runtime, run, gate.cancelled(), visit.actor)
    if run.item_count and run.status is RunStatus.RUNNING:
        return lifecycle.stop_items(visit.runtime, run, visit.actor)
    text = Text(
        "Only a queued run, or a bulk run under way, can be cancelled.",
        "Solo se puede cancelar una ejecución en cola o una masiva en curso.",
    )
    raise Refused(Code.RUN_NOT_CANCELLABLE, text)


def check_size(field: str, value: object) -> None:
    if len(to_json(value)) > settings.MAX_PAYLOAD_BYTES:
        raise TooLarge(field, settings.MAX_PAYLOAD_BYTES)


def _replay(earlier: Run, fingerprint: str) -> Run:
    if earlier.fingerprint != fingerprint:
        raise KeyReused
    return earlier
