"""The gate that every run passes at dispatch, and again at the moment it starts."""

from dataclasses import dataclass

from gatehouse.access import resolver
from gatehouse.access.resolver import Subject
from gatehouse.access.values import EDIT, PlanVersion
from gatehouse.runs.denials import MEANINGS
from gatehouse.runs.values import (
    Authority,
    Check,
    CheckResult,
    Denial,
    GateDecision,
    OperationType,
    Run,
)
from gatehouse.tenants.head import Head
from gatehouse.tenants.subscription import Standing

_Finding = Denial | CheckResult


@dataclass(frozen=True, slots=True)
class Truth:
    """A tenant's side of the facts, at one instant."""

    head: Head
    standing: Standing
    plan: PlanVersion
    initiator: Subject | None
    connection_valid: bool
    lease_current: bool
    # The lease's holder may no longer edit its record.
    lease_revoked: bool = False
    within_limits: bool = True


def judge(run: Run, operation: OperationType | None, truth: Truth | None) -> GateDecision:
    """Every check that can be made is made and reported. The first that fails gives the reason."""
    if truth is None:
        return _decision({Check.WORKSPACE_SCOPE: Denial.TENANT_MISSING})
    moved = truth.head.workspace != run.workspace
    findings: dict[Check, _Finding] = {
        Check.WORKSPACE_SCOPE: Denial.WORKSPACE_MISMATCH if moved else CheckResult.PASSED,
        Check.TENANT_SCOPE: _tenant_scope(run, truth),
        Check.CAPABILITY: _capability(run, operation, truth),
    }
    if operation:
        inoperable = resolver.status_step(truth.standing, truth.plan, operation.resource, operation.action)
        if operation.changes_access:
            inoperable = resolver.tenant_step(truth.standing, EDIT)
        findings[Check.TENANT_OPERABILITY] = Denial.TENANT_NOT_OPERABLE if inoperable else CheckResult.PASSED
        findings[Check.EXECUTION_PREREQUISITES] = _prerequisites(run, operation, truth)
    # Where the initiator has failed a check already, that is the cause, and the lease is not blamed as well.
    if truth.lease_revoked and not any(isinstance(found, Denial) for found in findings.values()):
        findings[Check.EXECUTION_PREREQUISITES] = Denial.LOCK_LOST
    return _decision(findings)


def cancelled() -> GateDecision:
    return _verdict(Denial.CANCELLED, dict.fromkeys(Check, CheckResult.NOT_APPLICABLE))


def _tenant_scope(run: Run, truth: Truth) -> _Finding:
    if run.authority is Authority.SYSTEM:
        return CheckResult.NOT_APPLICABLE
    if truth.initiator is None:
        return Denial.INITIATOR_MISSING
    return CheckResult.PASSED if truth.initiator.active else Denial.INITIATOR_INACTIVE


def _capability(run: Run, operation: OperationType | None, truth: Truth) -> _Finding:
    if operation and resolver.entitlement_step(truth.plan, operation.resource, operation.action):
        return Denial.NOT_IN_PLAN
    if run.authority is Authority.SYSTEM:
        return CheckResult.PASSED if operation and operation.open_to_system else Denial.SYSTEM_NOT_ALLOWED
    if truth.initiator is None or not truth.initiator.active:
        return CheckResult.NOT_APPLICABLE
    if operation is None or (operation.changes_access and not truth.initiator.admin):
        return Denial.MISSING_CAPABILITY
    granted = resolver.role_step(truth.plan, truth.initiator.roles, operation.resource, operation.action)
    return CheckResult.PASSED if granted.allowed else Denial.MISSING_CAPABILITY


def _prerequisites(run: Run, operation: OperationType, truth: Truth) -> _Finding:
    if operation.requires_connection and not truth.connection_valid:
        return Denial.CONNECTION_INVALID
    if operation.behind_write_gate and not truth.head.writes_enabled:
        return Denial.WRITE_GATE_BLOCKED
    if run.lock and not truth.lease_current:
        return Denial.LOCK_LOST
    if not truth.within_limits:
        return Denial.LIMIT_REACHED
    any_needed = operation.requires_connection or operation.behind_write_gate or run.lock or operation.consumes
    return CheckResult.PASSED if any_needed else CheckResult.NOT_APPLICABLE


def _decision(findings: dict[Check, _Finding]) -> GateDecision:
    reason = next((found for found in findings.values() if isinstance(found, Denial)), None)
    results = {check: CheckResult.FAILED if isinstance(found, Denial) else found for check, found in findings.items()}
    return _verdict(reason, dict.fromkeys(Check, CheckResult.NOT_APPLICABLE) | results)


def _verdict(reason: Denial | None, checks: dict[Check, CheckResult]) -> GateDecision:
    meaning = MEANINGS[reason] if reason else None
    return GateDecision(
        allowed=reason is None,
        reason=reason,
        denial_class=meaning.denial_class if meaning else None,
        retryable=meaning.retryable if meaning else False,
        checks=checks,
    )
