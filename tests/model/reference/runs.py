"""The gate, and a run's life."""

import math
from dataclasses import dataclass, field, replace

from tests.model.reference.billing import DAY
from tests.model.reference.locks import obstacle
from tests.model.reference.places import AT_ROOT, Place
from tests.model.reference.replies import Refusal
from tests.model.reference.terms import ALWAYS_AVAILABLE

EXTERNAL, SILENCE = "export", 20_000
TYPES = {
    "invoice": {"resource": "sales.invoices", "action": "edit"},
    "report": {"resource": "reports", "action": "view", "system_allowed": True},
    "push": {
        "resource": "sales",
        "action": "edit",
        "system_allowed": True,
        "requires_connection": "erp",
        "requires_writes": True,
    },
    "statement": {"resource": ALWAYS_AVAILABLE, "action": "edit", "system_allowed": True, "consumes": {"exports": 2}},
    EXTERNAL: {
        "resource": "sales",
        "action": "edit",
        "system_allowed": True,
        "consumes": {"projects": 1},
        "executor": {"external": True},
        "timeout_seconds": SILENCE // 1000,
    },
}


@dataclass
class Run:
    type: str
    actor: str
    workspace: str | None = None
    # A reference lock and the fence that the run was started under.
    lease: tuple | None = None
    item_count: int = 0
    items: list = field(default_factory=list)
    started: bool = False
    cancelled: bool = False
    reason: str | None = None
    failure: str | None = None
    queued_at: int = 0
    # How long the tenant's trail was then.
    place: float = math.inf
    retried: bool = False
    where: Place = AT_ROOT

    @property
    def consumes(self):
        return TYPES[self.type].get("consumes", {})

    def belongs_to(self, tenant, user):
        return user == self.actor and tenant.still_has(("member", user), self.place)

    def denial(self, tenant, now):
        needs, person = TYPES[self.type], self.actor != "service"
        member = self.belongs_to(tenant, self.actor) and tenant.members[self.actor]
        may = member and tenant.roles_say(self.actor, needs["resource"], needs["action"], self.where)[0] == "granted"
        obstacles = {
            "workspace_mismatch": tenant.workspace != self.workspace,
            "initiator_missing": person and not member,
            "initiator_inactive": member and not member.active,
            "not_in_plan": not tenant.plan.includes(needs["resource"], needs["action"]),
            "missing_capability": person and not may,
            "system_not_allowed": not person and not needs.get("system_allowed"),
            "tenant_not_operable": tenant.lapse(now, needs["action"], needs["resource"]),
            "provider_connection_invalid": needs.get("requires_connection") and not tenant.connected,
            "write_gate_blocked": needs.get("requires_writes") and not tenant.writes_enabled,
            "limit_reached": not self.started and not tenant.fits(now, self.consumes),
            "lock_lost": self.lease and not self._lease_stands(tenant, now),
        }
        return next((reason for reason, applies in obstacles.items() if applies), None)

    def dispatch(self, tenant, now):
        if self.actor == "operator":
            raise Refusal(403, "member_required")
        if self.actor != "service":
            tenant.member(self.actor)
        if reason := self.denial(tenant, now):
            raise Refusal(403, reason)
        return {"status": "queued", "authority": "system_authority" if self.actor == "service" else "actor_bound"}

    def retry(self, tenant, now, again):
        """`again` is the new run, under the name of the user who asks."""
        tenant.member(again.actor)
        if not (tenant.is_admin(again.actor) or self.belongs_to(tenant, again.actor)):
            reason, _ = tenant.decide(
                now, again.actor, TYPES[self.type]["resource"], "view", self.where._replace(owner=False)
            )
            raise Refusal(403, "admin_required" if reason == "granted" else reason)
        if self.read()["outcome"] in ("pending", "succeeded"):
            raise Refusal(409, "run_not_retryable")
        if self.retried:
            raise Refusal(409, "already_retried")
        again.where = self.where._replace(owner=self.where.owner and self.belongs_to(tenant, again.actor))
        queued = again.dispatch(tenant, now)
        self.retried = True
        return queued

    def deliver(self, tenant, now, throttled=False):
        """Whether this delivery is the one that does work. `throttled` is the executor's state throughout."""
        if self.started or self.reason:
            return False
        self.reason = "cancelled" if self.cancelled else self.denial(tenant, now)
        throttled = throttled and not self.item_count
        if self.reason:
            return False
        if throttled and now < self.queued_at + DAY:
            # Counted and given back, which leaves a counter.
            tenant.count(now, dict.fromkeys(self.consumes, 0))
            return False
        self.items = [replace(self, item_count=0, queued_at=now) for _ in range(self.item_count)]
        self.begin(tenant, now)
        self.failure = "executor_unreachable" if throttled else None
        return not (self.items or throttled)

    def begin(self, tenant, now):
        self.started = True
        tenant.count(now, {} if self.item_count else self.consumes)

    def cancel(self):
        status = self.read()["status"]
        if status == "completed" and not self.cancelled:
            raise Refusal(409, "run_not_cancellable")
        for run in (self, *self.items):
            run.cancelled = True
        if status == "queued":
            self.reason = "cancelled"
        return self.read()

    def read(self):
        if not self.started and not self.reason:
            return {"status": "queued", "outcome": "pending", "started_at": None}
        if self.reason:
            return {"status": "completed", "outcome": "blocked", "decision.reason": self.reason, "started_at": None}
        parts = self.items or [self]
        failed, blocked = sum(bool(part.failure) for part in parts), sum(bool(part.reason) for part in parts)
        succeeded = sum(part.started for part in parts) - failed
        counts = {"total": succeeded + failed + blocked, "succeeded": succeeded, "failed": failed, "blocked": blocked}
        if counts["total"] < len(parts):
            return {"status": "running", "outcome": "pending", "summary_counts": counts}
        outcome = "partially_succeeded" if succeeded else "failed" if failed else "blocked"
        outcome = "succeeded" if succeeded == len(parts) else outcome
        return {"status": "completed", "outcome": outcome, "summary_counts": counts}

    def _lease_stands(self, tenant, now):
        lock, fence = self.lease
        return lock.is_current(now, self.actor, fence) and not obstacle(tenant, None, lock.holder, lock.where)
