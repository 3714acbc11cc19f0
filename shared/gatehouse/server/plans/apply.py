"""Moving tenants to a version, each in one transaction of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from gatehouse.api import bounds
from gatehouse.api.enums import Entity
from gatehouse.api.errors import AlreadyApplied, Unavailable
from gatehouse.api.rollouts import Applied, Hindrance, Result, Strategy, TenantResult
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions.effects import Effects
from gatehouse.server.decisions.model import PlanVersion
from gatehouse.server.decisions.tenant_change import TenantChange, check_role_count
from gatehouse.server.decisions.tenant_view import TenantView, open_tenant, pinned_version
from gatehouse.server.logs import logger
from gatehouse.server.plans import rules, versions
from gatehouse.server.roles import whole_roles
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.writes import Write


@dataclass(frozen=True, slots=True)
class Move:
    actor: Actor
    target: PlanVersion
    strategy: Strategy
    dry_run: bool = False
    rollout: str | None = None
    # When the rollout was asked for.
    asked_at: int | None = None
    # What was done to a tenant after this is newer knowledge than the mover's.
    known_at: int | None = None
    # Further conditions for each tenant's transaction.
    guards: tuple[Write, ...] = ()


def apply_to_named(runtime: Runtime, move: Move, tenants: Sequence[str]) -> Applied:
    deadline = runtime.clock.now() + settings.APPLY_MILLISECONDS

    def outcome(tenant: str) -> TenantResult:
        if runtime.clock.now() > deadline:
            return TenantResult(tenant=tenant, result=Result.FAILED, reason=Hindrance.OUT_OF_TIME)
        try:
            return runtime.retrying(partial(apply_to, runtime, move, tenant))
        except AlreadyApplied:
            if move.strategy is Strategy.MANUAL:
                return TenantResult(tenant=tenant, result=Result.SKIPPED, reason=Hindrance.MANUAL)
            return TenantResult(tenant=tenant, result=Result.APPLIED, reason=None)
        except Unavailable as fault:
            logger.warning("version not applied", tenant=tenant, cause=fault.cause)
            return TenantResult(tenant=tenant, result=Result.FAILED, reason=Hindrance.UNAVAILABLE)

    return Applied(results=[outcome(tenant) for tenant in dict.fromkeys(tenants)], dry_run=move.dry_run)


def apply_to(runtime: Runtime, move: Move, tenant: str) -> TenantResult:
    view = open_tenant(runtime, tenant)
    result, reason = _apply(view, move) if view else (Result.FAILED, Hindrance.NO_SUCH_TENANT)
    return TenantResult(tenant=tenant, result=result, reason=reason)


def stage(change: TenantChange, target: PlanVersion, strategy: Strategy) -> None:
    pinned = pinned_version(change.view.runtime, change.head.pin)
    change.head, change.roles = rules.moved(change.head, change.roles, pinned, target, strategy)


def change_plan(change: TenantChange, plan: str) -> None:
    """To another plan's latest version, keeping the overrides."""
    if plan != change.head.pin.plan:
        stage(change, versions.latest_version(change.view.runtime, plan), Strategy.MERGE)
        check_role_count(change.roles)
        # The old plan's migrated tables must not outlive it.
        change.head = replace(change.head, migrated_pin=change.head.migrated_pin and change.head.pin)


def _apply(view: TenantView, move: Move) -> tuple[Result, Hindrance | None]:
    if view.head.pin.plan != move.target.plan:
        return Result.SKIPPED, Hindrance.OTHER_PLAN
    if move.strategy is Strategy.MANUAL:
        if not move.dry_run:
            _record_manual(view, move)
        return Result.SKIPPED, Hindrance.MANUAL
    if move.rollout is not None and view.head.rollout == move.rollout:
        return Result.APPLIED, None
    change = TenantChange(view, move.actor)
    stage(change, move.target, move.strategy)
    if (change.head, change.roles) == (view.head, view.roles):
        return Result.UNCHANGED, None
    if len(change.roles) > bounds.MAX_TENANT_ROLES:
        return Result.FAILED, Hindrance.TOO_MANY_ROLES
    if _overtaken(change, move):
        return Result.FAILED, Hindrance.CHANGED_SINCE
    if not move.dry_run:
        _commit(change, move)
    return Result.APPLIED, None


def _overtaken(change: TenantChange, move: Move) -> bool:
    """Whether the move would give back what someone may have taken away since it was reviewed or asked for."""
    view, head = change.view, change.view.head
    edited_at = max(head.pinned_at, head.roles_edited_at if move.strategy is Strategy.RESET else 0)
    if move.known_at is None or edited_at <= move.known_at:
        return False
    plan = view.plan_at(change.head.deciding_pin)
    after = [view.layers(change.head, plan, name, change.roles[name]) for name in view.roles]
    # Without its mark, a resource is open again to questions that name no scope.
    unmarked = view.plan.scoped_unlike(plan)
    return any(role.within(plan)[name] for name in unmarked for role in after) or any(
        found.gained for role in after for found in rules.differences(view.plan, view.role_grants(role.id), plan, role)
    )


def _record_manual(view: TenantView, move: Move) -> None:
    """That the tenant was passed over on purpose. A rollout that comes by twice writes the same entry."""
    plan, trail = move.target.plan, Trail(view.runtime, view.head.id, move.actor, move.asked_at or view.now)
    before = {"plan": plan, "version": view.head.pin.version}
    after = before | {"strategy": move.strategy, "offered_version": move.target.version, "rollout": move.rollout}
    view.runtime.table.commit([trail.entry(Entity.PLAN, plan, "skipped", before, after, move.rollout or "")])


def _commit(change: TenantChange, move: Move) -> None:
    view = change.view
    # What a reset clears is kept in its audit entry, so that it can be put back by hand.
    altered = [name for name, role in view.roles.items() if change.roles[name] != role]
    before = {
        "plan": move.target.plan,
        "version": view.head.pin.version,
        "roles": whole_roles.for_audit(whole_roles.whole_roles(view, altered)),
    }
    after = {
        "plan": move.target.plan,
        "version": move.target.version,
        "strategy": move.strategy,
        "new_roles": sorted(set(change.roles) - set(view.roles)),
        "rollout": move.rollout,
    }
    change.head = replace(change.head, rollout=move.rollout or view.head.rollout)
    change.audit(Entity.PLAN, move.target.plan, "applied", before, after, Effects.of_tenant)
    for guard in move.guards:
        change.include(guard)
    change.commit(by_rollout=move.rollout is not None)
