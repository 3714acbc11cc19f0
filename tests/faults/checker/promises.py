from enum import StrEnum
from typing import NamedTuple


class Promise(StrEnum):
    ONE_HOLDER = "never two holders"
    FENCE_GROWS = "no fence goes back"
    LEASE_KEPT = "no lease ends early without a cause"
    LEASE_STAYS_ENDED = "no released lease comes back"
    TRUE_ANSWER = "no stale or mixed answer"
    SERIAL_CHANGES = "each change is made once, to the state that the one before it left"
    AUDITED = "no acknowledged change is lost or unaudited"
    GATED = "no denied run is executed"
    AT_MOST_ONCE = "no run is executed twice"
    RUN_ENDS = "every accepted run ends, once, with a true account"
    NO_CRASH = "a fault is a 503, never an unexpected error"


class Violation(NamedTuple):
    promise: Promise
    evidence: str
