"""The gate that every run passes at dispatch, and again at the moment it starts."""

from dataclasses import dataclass

from gatehouse.api.enums import Reason
from gatehouse.api.grants import EDIT
from gatehouse.api.operations import OperationType
from gatehouse.api.runs import Authority, Check, CheckResult, Denial, GateDecision
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.model import THE_SYSTEM, PlanVersion, Subject
from gatehouse.server.decisions.resolver import Question
from gatehouse.server.decisions.scopes import AT_ROOT, Place
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.runs.denials import MEANINGS
from gatehouse.server.runs.model import Run

_Finding = Denial | CheckResult

_REPORTED_AS = {
    Reason.NOT_A_MEMBER: (Check.TENANT_SCOPE, Denial.INITIATOR_MISSING),
    Reason.MEMBER_INACTIVE: (Check.TENANT_SCOPE, Denial.INITIATOR_INACTIVE),
    Reason.TENANT_SUSPENDED: (Check.TENANT_OPERABILITY, Denial.TENANT_NOT_OPERABLE),
    Reason.TENANT_READ_ONLY: (Check.TENANT_OPERABILITY, Denial.TENANT_NOT_OPERABLE),
    Reason.NOT_IN_PLAN: (Check.CAPABILITY, Denial.NOT_IN_PLAN),
}
_ANY_OTHER = (Check.CAPABILITY, Denial.MISSING_CAPABILITY)


@dataclass(frozen=True, slots=True)
class GateFacts:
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
    place: Place = AT_ROOT


def judge(run: Run, operation: OperationType | None, facts: GateFacts | None) -> GateDecision:
    """Every check that can be made is made and reported. The first that fails gives the reason."""
    if facts is None:
        return _decision({Check.WORKSPACE_SCOPE: Denial.TENANT_MISSING})
    moved, by_system = facts.head.workspace != run.workspace, run.authority is Authority.SYSTEM
    denied = _denials(THE_SYSTEM if by_system else facts.initiator, operation, facts)
    findings: dict[Check, _Finding] = {
        Check.WORKSPACE_SCOPE: Denial.WORKSPACE_MISMATCH if moved else CheckResult.PASSED,
        Check.TENANT_SCOPE: denied.get(
            Check.TENANT_SCOPE, CheckResult.NOT_APPLICABLE if by_system else CheckResult.PASSED
        ),
        Check.CAPABILITY: _capability(run, operation, facts, denied.get(Check.CAPABILITY)),
    }
    if operation:
        findings[Check.TENANT_OPERABILITY] = denied.get(Check.TENANT_OPERABILITY, CheckResult.PASSED)
        findings[Check.EXECUTION_PREREQUISITES] = _prerequisites(run, operation, facts)
    # Where the initiator has failed a check already, that is the cause, and the lease is not blamed as well.
    if facts.lease_revoked and not any(isinstance(found, Denial) for found in findings.values()):
        findings[Check.EXECUTION_PREREQUISITES] = Denial.LOCK_LOST
    return _decision(findings)


def cancelled() -> GateDecision:
    return _verdict(Denial.CANCELLED, dict.fromkeys(Check, CheckResult.NOT_APPLICABLE))


def _denials(subject: Subject | None, operation: OperationType | None, facts: GateFacts) -> dict[Check, Denial]:
    """The resolver's obstacles, each under the gate's check for it. A check keeps the first."""
    if operation is None:
        found = [resolver.membership_denial(subject)]
    else:
        # Gatehouse's own work is on the whole tenant, so nothing that is held in a scope or as an owner allows it.
        place = AT_ROOT if operation.executor.builtin else facts.place
        question = Question(facts.standing, facts.plan, subject, operation.resource, operation.action, place)
        found = [*resolver.obstacles(question)]
        found += [resolver.standing_denial(facts.standing, EDIT)] if operation.changes_access else []
    return dict(_REPORTED_AS.get(ruling.reason, _ANY_OTHER) for ruling in reversed(found) if ruling)


def _capability(run: Run, operation: OperationType | None, facts: GateFacts, denied: Denial | None) -> _Finding:
    if run.authority is Authority.SYSTEM:
        return denied or (CheckResult.PASSED if operation and operation.open_to_system else Denial.SYSTEM_NOT_ALLOWED)
    if facts.initiator is None or not facts.initiator.active:
        return Denial.NOT_IN_PLAN if denied is Denial.NOT_IN_PLAN else CheckResult.NOT_APPLICABLE
    is_fit = operation and (facts.initiator.admin or not operation.changes_access)
    return denied or (CheckResult.PASSED if is_fit else Denial.MISSING_CAPABILITY)


def _prerequisites(run: Run, operation: OperationType, facts: GateFacts) -> _Finding:
    if operation.requires_connection and not facts.connection_valid:
        return Denial.CONNECTION_INVALID
    if operation.behind_write_gate and not facts.head.writes_enabled:
        return Denial.WRITE_GATE_BLOCKED
    if run.lock and not facts.lease_current:
        return Denial.LOCK_LOST
    if not facts.within_limits:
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
