from enum import StrEnum
from typing import NamedTuple


class Promise(StrEnum):
    ONE_HOLDER = "never two holders"
    FENCE_GROWS = "no fence goes back"
    LEASE_KEPT = "no lease ends early without a cause"
    LEASE_STAYS_ENDED = "no released lease comes back"
    TRUE_ANSWER = "no stale or mixed answer"
    LISTED = "a filter is what the checks of one state allow"
    SERIAL_CHANGES = "each change is made once, to the state that the one before it left"
    AUDITED = "no acknowledged change is lost or unaudited"
    GATED = "no denied run is executed"
    AT_MOST_ONCE = "no run is executed twice"
    RUN_ENDS = "every accepted run ends, once, with a true account"
    WITHIN_LIMIT = "no limit is passed"
    COUNTED_ONCE = "each key and each run counts once"
    EXPIRY = "each role and add-on that runs out is audited once"
    ATTRIBUTED = "an entry names the actor, and the backend that acted for them"
    REQUEUED = "a short throttle fails no run"
    STOPS = "no worker goes on past a report that the gate would deny, or a cancel"
    SILENCE = "silence fails a run at its timeout, and no sooner"
    DELIVERED = "every audit entry reaches the bus"
    DEDUPLICATED = "an event is the entry that its id names"
    ORDERED = "events sort into the order of a tenant's changes"
    PUBLISHED_ONCE = "each draft is published at most once, under the next number"
    PUBLISHED_WHOLE = "a version is one draft and the catalog of its moment, and never changes"
    GONE = "nothing is allowed in a deleted tenant"
    EMPTIED = "the sweep leaves only a deleted tenant's head"
    ID_KEPT = "no tenant's id is used again"
    FIRED_ONCE = "a schedule starts one run when its time has come, and no more"
    AS_ASKED = "a backup is of one state, and a sync or a restore does what was asked"
    STAYS_AWAY = "no sync or restore undoes a newer loss"
    NO_CRASH = "a fault is a 503, never an unexpected error"


class Violation(NamedTuple):
    promise: Promise
    evidence: str
