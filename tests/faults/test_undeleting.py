from collections import Counter

import pytest

from gatehouse.server.audit import receipts
from gatehouse.server.decisions import admission
from gatehouse.server.decisions.head import Head
from gatehouse.server.locks import leases
from tests.faults.checker.promises import Promise
from tests.faults.mutations import mutated
from tests.faults.simulation import simulate
from tests.faults.undeleting import MIX, WORK, violations
from tests.model.mutations import Patch, giving

pytestmark = [pytest.mark.timeout(300), pytest.mark.slow]
TURNS = Counter(delete=1, undelete=2)


def turning_everyone_away(_admit, view, caller, who):
    if caller.subject != "operator":
        raise admission.no_such_tenant()
    return admission.admit_to(view, caller, who)


MUTATIONS = {
    "the end of a lease": (
        Patch(leases, "counted", lambda _counted, _visit, lock: lock),
        TURNS + Counter(take_lease=1, keep_lease=4),
        Promise.GONE,
    ),
    "the end of a run": (giving(Head, "was_deleted_after", False), TURNS + Counter(queue=4, deliver=2), Promise.GATED),
    "removals meanwhile": (
        Patch(admission, "_admit_to_deleted", turning_everyone_away),
        TURNS + Counter(remove=0.3, ask=4),
        Promise.TRUE_ANSWER,
    ),
    "a request's receipt": (
        [giving(receipts, "first_reply", None), giving(receipts, "for_transaction", None)],
        TURNS,
        Promise.SERIAL_CHANGES,
    ),
}


def history_of(emulator, seed, operations, mix=MIX):
    return simulate(emulator, seed, operations, **WORK | {"mix": mix})[0]


def test_nothing_is_allowed_while_it_waits_and_nothing_that_ended_comes_back(direct):
    history = history_of(direct, 5000, 400)
    assert violations(history) == []
    tally = Counter(f"{op.step}: {op.answer.status if op.answer else 'no answer'}" for op in history.operations)
    owed = "ask: 404", "ask: 200", "keep_lease: 200", "keep_lease: 409", "execute: no answer", "remove: 204"
    assert [name for name in owed if not tally[name]] == []


@pytest.mark.parametrize("safeguard", MUTATIONS)
def test_the_checker_objects_without(direct, safeguard):
    mutation, mix, promise = MUTATIONS[safeguard]
    with mutated(direct, mutation):
        found = (one for seed in range(30) for one in violations(history_of(direct, seed, 80, mix)))
        assert any(one.promise is promise for one in found)
