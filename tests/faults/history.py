"""What the clients asked, when, and what they were told. The checker sees nothing else."""

import itertools
import math
from dataclasses import dataclass, field, replace

from tests.model.wire import instant
from tests.support.gateway import Answer


@dataclass
class Operation:
    """`began` and `ended` order the history. `earliest` and `latest` are the slowest and fastest clock just then."""

    id: str
    step: str
    tenant: str | None
    actor: str | None
    arguments: dict
    began: int
    earliest: int
    ended: float = math.inf
    latest: float = math.inf
    answer: Answer | None = field(default=None, repr=False)
    # Calls that were sent and never answered by the emulator itself, as under a real timeout.
    unanswered: int = field(default=0, repr=False)
    # Who sent it for the actor.
    via: str | None = None
    # Whether it was sent twice, with one idempotency key.
    resent: bool = False
    # Whether its first call was for a head. A check in process that is given another's read makes none such.
    read_a_head: bool | None = field(default=None, repr=False)

    def __str__(self):
        return f"{self!r} -> {self.answer}"

    @property
    def indeterminate(self):
        """It may have taken effect or not: a 503, a killed function, or an apply that reports `failed`.

        So may a resend, whose answer can describe what its own first attempt left.
        """
        if self.answer is None or self.answer.status == 503 or self.resent:
            return True
        return self.step == "apply" and self.succeeded and self.answer["results"][0]["result"] == "failed"

    @property
    def succeeded(self):
        return self.answer is not None and self.answer.status < 300

    @property
    def revoked(self):
        """A `verify` that found the lease active, and its holder without the permission."""
        return self.answer.status == 409 and self.answer.body.get("cause") == "revoked"

    @property
    def told_to_work(self):
        return self.succeeded and (self.step == "start_work" or (self.step == "report" and self.answer["continue"]))

    @property
    def settled(self):
        """The point after which none of its writes can land."""
        return math.inf if self.unanswered else self.ended


@dataclass
class History:
    # The most by which two functions' clocks differ.
    skew: int = 0
    # The reference model of each tenant before the first operation.
    opening: dict = field(default_factory=dict)
    operations: list = field(default_factory=list)
    # Read once all is quiet: each tenant's audit trail, newest first, and every run by its id.
    trails: dict = field(default_factory=dict)
    runs: dict = field(default_factory=dict)
    # What no route shows: payloads by run, backups by key, and the sort keys left of each tenant that is gone.
    payloads: dict = field(default_factory=dict)
    backups: dict = field(default_factory=dict)
    leftovers: dict = field(default_factory=dict)
    # And the platform's trail, the published plan's versions by number, and the labels of its draft and the modules.
    platform_trail: list = field(default_factory=list)
    versions: dict = field(default_factory=dict)
    draft: str | None = None
    modules: dict = field(default_factory=dict)
    # All that the bus accepted.
    events: list = field(default_factory=list)
    errors: list = field(default_factory=list)
    _points: itertools.count = field(default_factory=itertools.count)

    def point(self):
        return next(self._points)

    def of(self, *steps):
        return [operation for operation in self.operations if operation.step in steps]

    def attempts_at(self, run):
        """The deliveries and the workers' calls in which a run may have met the gate."""
        calls = self.of("run_worker", "start_work", "report")
        return [call for call in calls if run in (call.arguments.get("run_id"), call.arguments.get("run"))]

    def attempts_around(self, run, stamp):
        """As one operation, those during which some clock showed this time."""
        calls = [call for call in self.attempts_at(run) if call.earliest <= instant(stamp) <= call.latest]
        last = max(calls, key=lambda call: call.ended)
        return replace(calls[0], ended=last.ended, latest=last.latest, unanswered=sum(c.unanswered for c in calls))
