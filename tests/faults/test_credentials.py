from collections import Counter

import pytest

from gatehouse.server.decisions import tenant_change
from gatehouse.server.runs import worker
from tests.faults.checker.promises import Promise
from tests.faults.credentials import MIX, WORK, violations
from tests.faults.mutations import mutated, trusting_dispatch, without_bump
from tests.faults.simulation import simulate
from tests.model.mutations import Patch

pytestmark = pytest.mark.timeout(300)
MUTATIONS = {
    "the bump of the key version": (
        without_bump("key_version"),
        Counter(make_key=1, revoke_key=1, use_key=4),
        Promise.TRUE_ANSWER,
    ),
    "the gate of a key's run": (
        Patch(worker, "inquire", trusting_dispatch),
        Counter(make_key=1, revoke_key=1, run_for_key=4, deliver=2),
        Promise.GATED,
    ),
    "the note of an admin's deactivation": (
        Patch(tenant_change, "kept_link", lambda _kept, stored, _wanted: stored),
        Counter(overrule=1),
        Promise.TRUE_ANSWER,
    ),
}


def history_of(emulator, seed, operations, mix=MIX):
    return simulate(emulator, seed, operations, **WORK | {"mix": mix})[0]


def test_no_dead_key_works_and_no_leaver_comes_back(direct):
    history = history_of(direct, 4000, 300)
    assert violations(history) == []
    tally = Counter(f"{op.step}: {op.answer.status if op.answer else 'no answer'}" for op in history.operations)
    owed = "verify_key: 200", "verify_key: 410", "revoke_key: 204", "execute: no answer", "set_active: 204"
    assert [name for name in owed if not tally[name]] == []


@pytest.mark.slow
@pytest.mark.parametrize("safeguard", MUTATIONS)
def test_the_checker_objects_without(direct, safeguard):
    mutation, mix, promise = MUTATIONS[safeguard]
    assert violations(history_of(direct, 0, 80, mix)) == []
    with mutated(direct, mutation):
        found = (one for seed in range(30) for one in violations(history_of(direct, seed, 80, mix)))
        assert any(one.promise is promise for one in found)
