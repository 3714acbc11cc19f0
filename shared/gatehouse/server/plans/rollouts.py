"""Applying a version to every tenant of a plan, a step at a time, from a queue.

Each step ends in a checkpoint. A rollout that stops checkpointing, because its worker died or ran out of
time, falls due and the sweep sends its message again; the worker never sends to its own queue.
"""

import os

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Invalid, Missing
from gatehouse.api.models import Page, PageQuery, Timestamp
from gatehouse.api.rollouts import (
    Counts,
    Hindrance,
    RolloutReply,
    RolloutStarted,
    RolloutStatus,
    Strategy,
)
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.background import queues
from gatehouse.server.decisions.head_store import plan_totals
from gatehouse.server.plans.apply import Move
from gatehouse.server.plans.versions import no_such_plan, stored_plan
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.keys import Due, Listing
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.writes import Write


class Rollout(RolloutReply):
    actor: Actor
    # The revision of the plan's turn item. A later rollout raises it, which stops this one.
    turn: int
    position: dict[str, str] | None = None
    repeated: bool = False
    reviewed_at: Timestamp | None = None
    due: Timestamp
    rev: int = 0

    @property
    def least_format(self) -> int:
        return 2 if any(failure.reason is Hindrance.CHANGED_SINCE for failure in self.failures) else 1

    def reply(self) -> RolloutReply:
        return RolloutReply(**dict(self))


def start(runtime: Runtime, move: Move) -> RolloutStarted:
    if move.dry_run:
        raise Invalid(
            "dry_run",
            "needs named tenants. To preview all of them, read the plan's impact.",
            "requiere nombrar las organizaciones. Para previsualizar todas, consulta el impacto del plan.",
        )
    plan, now = move.target.plan, runtime.clock.now()
    taken = current_turn(runtime, plan)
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
        reviewed_at=move.known_at,
        due=now,
    )
    entry = Trail(runtime, None, move.actor, now).entry(Entity.PLAN, plan, "rollout_started", None, rollout.reply())
    turn = writes.replace(keys.rollout_turn(plan), {"rollout": rollout.id}, taken)
    # A manual rollout changes nothing, so it has no reason to stop another.
    save(runtime, rollout, entry, *([] if move.strategy is Strategy.MANUAL else [turn]))
    _wake(runtime, rollout)
    return RolloutStarted(rollout=rollout.id)


def read_rollout(runtime: Runtime, rollout_id: str) -> Rollout:
    stored = runtime.table.get(keys.rollout(rollout_id))
    if stored is None:
        raise Missing("There is no such rollout.", "No existe ese despliegue.")
    return Rollout.model_validate_json(stored.doc)


def list_rollouts(runtime: Runtime, plan: str, query: PageQuery) -> Page[RolloutReply]:
    if stored_plan(runtime, plan) is None:
        raise no_such_plan(plan)
    return page(
        runtime.table,
        keys.rollouts_of(plan),
        query,
        lambda found: RolloutReply.model_validate_json(found.doc),
    )


def resend_if_stalled(runtime: Runtime, stored: Stored) -> bool:
    rollout, now = Rollout.model_validate_json(stored.doc), runtime.clock.now()
    if rollout.finished_at is not None or rollout.due > now:
        return False
    _wake(runtime, save(runtime, rollout))
    return True


def current_turn(runtime: Runtime, plan: str) -> int:
    stored = runtime.table.get(keys.rollout_turn(plan))
    return stored.rev if stored else 0


def save(runtime: Runtime, rollout: Rollout, *others: Write) -> Rollout:
    due = runtime.clock.now() + settings.ROLLOUT_STALL_MILLISECONDS
    saved, key = rollout.model_copy(update={"due": due, "rev": rollout.rev + 1}), keys.rollout(rollout.id)
    runtime.table.commit([writes.replace(key, saved, rollout.rev, listings_of(saved)), *others])
    return saved


def listings_of(rollout: Rollout) -> list[Listing]:
    due = [keys.due(Due.ROLLOUT, keys.rollout(rollout.id), rollout.due)] if rollout.finished_at is None else []
    return [keys.rollouts_of(rollout.plan).listing(keys.sortable(rollout.started_at)), *due]


def _wake(runtime: Runtime, rollout: Rollout) -> None:
    queues.wake(runtime, runtime.settings.rollout_queue_url, [{"rollout_id": rollout.id}])
