"""Applying a version to every tenant of a plan, a step at a time, from a queue.

Each step ends in a checkpoint. A rollout that stops checkpointing, because its worker died or ran out of
time, falls due and the sweep sends its message again; the worker never sends to its own queue.
"""

import os
from collections import Counter
from enum import StrEnum
from functools import partial
from itertools import islice

from pydantic import Field

from gatehouse import queues, settings
from gatehouse.access.view import pinned_version
from gatehouse.actors import Actor
from gatehouse.audit.entries import Entity, Trail
from gatehouse.errors import Invalid, NotFound
from gatehouse.models import Page, PageQuery, Timestamp, Value
from gatehouse.plans.apply import Move, Result, TenantResult, apply_to
from gatehouse.plans.rules import Strategy
from gatehouse.runtime import Runtime
from gatehouse.storage import keys, writes
from gatehouse.storage.keys import Due
from gatehouse.storage.paging import page
from gatehouse.storage.retry import Conflict
from gatehouse.storage.table import Stored
from gatehouse.storage.walk import steps
from gatehouse.storage.writes import Write
from gatehouse.tenants.head import Pin
from gatehouse.tenants.store import plan_totals


class RolloutStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    COMPLETED = "completed"
    SUPERSEDED = "superseded"


class Counts(Value):
    total: int = Field(description="The plan's tenants at the start; once completed, the sum of the others.")
    applied: int = 0
    unchanged: int = 0
    skipped: int = 0
    failed: int = 0


class RolloutReply(Value):
    id: str
    plan: str
    version: int
    strategy: Strategy
    status: RolloutStatus = Field(description="`superseded`: stopped by a later rollout of the same plan.")
    counts: Counts
    failures: list[TenantResult] = Field([], description="The first 100.")
    started_at: Timestamp
    finished_at: Timestamp | None = None


class Rollout(RolloutReply):
    actor: Actor
    # The revision of the plan's turn item. A later rollout raises it, which stops this one.
    turn: int
    position: dict[str, str] | None = None
    due: Timestamp
    rev: int = 0

    def reply(self) -> RolloutReply:
        return RolloutReply(**dict(self))


class RolloutStarted(Value):
    rollout: str


class _Superseded(Exception):
    pass


def start(runtime: Runtime, move: Move) -> RolloutStarted:
    if move.dry_run:
        raise Invalid(
            "dry_run",
            "needs named tenants. To preview all of them, read the plan's impact.",
            "requiere nombrar las organizaciones. Para previsualizar todas, consulta el impacto del plan.",
        )
    plan, now = move.target.plan, runtime.clock.now()
    taken = _turn(runtime, plan)
    rollout = Rollout(
        id=os.urandom(16).hex(),
        plan=plan,
        version=move.target.version,
        strategy=move.strategy,
        status=RolloutStatus.QUEUED,
        counts=Counts(total=plan_totals(runtime, plan)[0]),
        started_at=now,
        actor=move.actor,
        turn=taken + 1,
        due=now,
    )
    entry = Trail(None, move.actor, now).entry(Entity.PLAN, plan, "rollout_started", None, rollout.reply())
    turn = writes.replace(keys.rollout_turn(plan), {"rollout": rollout.id}, taken)
    # A manual rollout changes nothing, so it has no reason to stop another.
    _save(runtime, rollout, entry, *([] if move.strategy is Strategy.MANUAL else [turn]))
    _wake(runtime, rollout)
    return RolloutStarted(rollout=rollout.id)


def read_rollout(runtime: Runtime, rollout_id: str) -> Rollout:
    stored = runtime.table.get(keys.rollout(rollout_id))
    if stored is None:
        raise NotFound("There is no such rollout.", "No existe ese despliegue.")
    return Rollout.model_validate_json(stored.doc)


def list_rollouts(runtime: Runtime, plan: str, query: PageQuery) -> Page[RolloutReply]:
    return page(
        runtime.table,
        keys.rollouts_of(plan),
        query,
        lambda found: RolloutReply.model_validate_json(found.doc),
    )


def advance(runtime: Runtime, rollout_id: str, deadline: int) -> None:
    rollout = read_rollout(runtime, rollout_id)
    deadline -= settings.WRAP_UP_MILLISECONDS
    try:
        while rollout.finished_at is None and runtime.clock.now() < deadline:
            rollout = _save(runtime, _stepped(runtime, rollout, deadline))
    except Conflict:
        # Another worker has checkpointed this step, and carries on from it.
        return


def resend_if_stalled(runtime: Runtime, stored: Stored) -> bool:
    rollout, now = Rollout.model_validate_json(stored.doc), runtime.clock.now()
    if rollout.finished_at is not None or rollout.due > now:
        return False
    _wake(runtime, _save(runtime, rollout))
    return True


def _stepped(runtime: Runtime, rollout: Rollout, deadline: int) -> Rollout:
    guard = writes.check(keys.rollout_turn(rollout.plan), writes.unchanged(rollout.turn))
    target = pinned_version(runtime, Pin(rollout.plan, rollout.version))
    move = Move(rollout.actor, target, rollout.strategy, rollout=rollout.id, guards=(guard,))
    # A slow step checkpoints early, so that the sweep does not take it for a dead one.
    deadline = min(deadline, runtime.clock.now() + settings.ROLLOUT_STALL_MILLISECONDS // 2)
    walked = steps(runtime.table, keys.tenants_on(rollout.plan), rollout.position, settings.ROLLOUT_STEP)
    position, status, results = rollout.position, RolloutStatus.COMPLETED, []
    for step in islice(walked, settings.ROLLOUT_STEP):
        if step.item:
            try:
                tenant = keys.tenant_in(step.item.key)
                results.append(runtime.retrying(partial(_apply_in_turn, runtime, rollout, move, tenant)))
            except _Superseded:
                status = RolloutStatus.SUPERSEDED
                break
        position, status = step.position, RolloutStatus.RUNNING
        if runtime.clock.now() >= deadline:
            break
    counts = Counter(dict(rollout.counts)) + Counter(found.result.value for found in results)
    done = counts.total() - counts["total"]
    counts["total"] = done if status is RolloutStatus.COMPLETED else max(done, counts["total"])
    failures = rollout.failures + [found for found in results if found.result is Result.FAILED]
    return rollout.model_copy(
        update={
            "status": status,
            "position": position,
            "counts": Counts(**counts),
            "failures": failures[: settings.ROLLOUT_FAILURES_LISTED],
            "finished_at": None if status is RolloutStatus.RUNNING else runtime.clock.now(),
        }
    )


def _apply_in_turn(runtime: Runtime, rollout: Rollout, move: Move, tenant: str) -> TenantResult:
    try:
        return apply_to(runtime, move, tenant)
    except Conflict:
        if _turn(runtime, rollout.plan) != rollout.turn:
            raise _Superseded from None
        raise


def _turn(runtime: Runtime, plan: str) -> int:
    stored = runtime.table.get(keys.rollout_turn(plan))
    return stored.rev if stored else 0


def _save(runtime: Runtime, rollout: Rollout, *others: Write) -> Rollout:
    due = runtime.clock.now() + settings.ROLLOUT_STALL_MILLISECONDS
    saved, key = rollout.model_copy(update={"due": due, "rev": rollout.rev + 1}), keys.rollout(rollout.id)
    listings = [keys.rollouts_of(rollout.plan).listing(keys.sortable(rollout.started_at))]
    if rollout.finished_at is None:
        listings.append(keys.due(Due.ROLLOUT, key, due))
    runtime.table.commit([writes.replace(key, saved, rollout.rev, listings), *others])
    return saved


def _wake(runtime: Runtime, rollout: Rollout) -> None:
    queues.wake(runtime, runtime.settings.rollout_queue_url, [{"rollout_id": rollout.id}])
