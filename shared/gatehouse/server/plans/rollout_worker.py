"""A rollout's worker: 100 tenants, a checkpoint, and on to the next 100."""

from collections import Counter
from functools import partial
from itertools import islice

from gatehouse.api.rollouts import Counts, Result, RolloutStatus, TenantResult
from gatehouse.server import settings
from gatehouse.server.decisions.head import Pin
from gatehouse.server.decisions.head_store import plan_totals
from gatehouse.server.decisions.tenant_view import pinned_version
from gatehouse.server.plans.apply import Move, apply_to
from gatehouse.server.plans.rollouts import Rollout, current_turn, read_rollout, save
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.walk import steps


def advance(runtime: Runtime, rollout_id: str, deadline: int) -> None:
    rollout = read_rollout(runtime, rollout_id)
    deadline -= settings.WRAP_UP_MILLISECONDS
    try:
        while rollout.finished_at is None and runtime.clock.now() < deadline:
            rollout = save(runtime, _stepped(runtime, rollout, deadline))
            # A second pass waits for the sweep, which gives the index time to catch up.
            if rollout.position is None:
                return
    except LostRace:
        # Another worker has checkpointed this step, and carries on from it.
        return


def _stepped(runtime: Runtime, rollout: Rollout, deadline: int) -> Rollout:
    # Neither a rollout that was superseded nor a worker that was overtaken can change another tenant.
    guards = (
        writes.check(keys.rollout_turn(rollout.plan), writes.unchanged(rollout.turn)),
        writes.check(keys.rollout(rollout.id), writes.unchanged(rollout.rev)),
    )
    target = pinned_version(runtime, Pin(rollout.plan, rollout.version))
    known_at = min(rollout.started_at, rollout.reviewed_at or rollout.started_at)
    move = Move(rollout.actor, target, rollout.strategy, False, rollout.id, rollout.started_at, known_at, guards)
    # A slow step checkpoints early, so that the sweep does not take it for a dead one.
    deadline = min(deadline, runtime.clock.now() + settings.ROLLOUT_STALL_MILLISECONDS // 2)
    walked = steps(runtime.table, keys.tenants_on(rollout.plan), rollout.position, settings.ROLLOUT_STEP)
    position, status, results = rollout.position, RolloutStatus.COMPLETED, []
    for step in islice(walked, settings.ROLLOUT_STEP):
        if step.item:
            result = runtime.retrying(partial(_apply_in_turn, runtime, rollout, move, keys.tenant_in(step.item.key)))
            if result is None:
                status = RolloutStatus.SUPERSEDED
                break
            results.append(result)
        position, status = step.position, RolloutStatus.RUNNING
        if runtime.clock.now() >= deadline:
            break
    if status is RolloutStatus.COMPLETED and _missed_some(runtime, rollout):
        again = {"position": None, "counts": Counts(total=rollout.counts.total), "repeated": True}
        return rollout.model_copy(update=again | {"status": RolloutStatus.RUNNING, "failures": []})
    return _counted(rollout, results, status, runtime.clock.now()).model_copy(update={"position": position})


def _counted(rollout: Rollout, results: list[TenantResult], status: RolloutStatus, now: int) -> Rollout:
    counts = Counter(dict(rollout.counts)) + Counter(found.result.value for found in results)
    done = rollout.counts.done + len(results)
    counts["total"] = done if status is RolloutStatus.COMPLETED else max(done, counts["total"])
    failures = rollout.failures + [found for found in results if found.result is Result.FAILED]
    return rollout.model_copy(
        update={
            "status": status,
            "counts": Counts(**counts),
            "failures": failures[: settings.ROLLOUT_FAILURES_LISTED],
            "finished_at": None if status is RolloutStatus.RUNNING else now,
        }
    )


def _missed_some(runtime: Runtime, rollout: Rollout) -> bool:
    """The index that lists the tenants may lag. The counters do not, and a shortfall earns one more pass."""
    expected = min(rollout.counts.total, plan_totals(runtime, rollout.plan)[0])
    return not rollout.repeated and rollout.counts.done < expected


def _apply_in_turn(runtime: Runtime, rollout: Rollout, move: Move, tenant: str) -> TenantResult | None:
    """None if this worker must stop. If it was overtaken, its checkpoint will be refused too."""
    try:
        return apply_to(runtime, move, tenant)
    except LostRace:
        if current_turn(runtime, rollout.plan) != rollout.turn or read_rollout(runtime, rollout.id).rev != rollout.rev:
            return None
        raise
