import os
import subprocess
import sys
from collections import Counter
from itertools import zip_longest

import pytest

from tests.faults.admins import BUILTINS
from tests.faults.checker import violations
from tests.faults.injection import Fault
from tests.faults.mixes import EVERYTHING, FIRINGS
from tests.faults.projects import SCOPING
from tests.faults.simulation import simulate
from tests.faults.summary import objections, summary
from tests.faults.turns import Free
from tests.model.soak import SOAK, report

pytestmark = pytest.mark.timeout(3600 if SOAK else 300)


def explore(emulator, seeds, operations, **work):
    tally = Counter()
    for seed in seeds:
        history, fired = simulate(emulator, seed, operations, **work)
        found = violations(history)
        assert not found, f"seed {seed}:\n{objections(found)}"
        tally += summary(history, fired)
    report(f"Seeds {seeds[0]} to {seeds[-1]}", tally)
    return tally


def test_every_promise_holds_under_every_fault(direct):
    tally = explore(direct, [0], 1000)
    owed = [
        *(f"fault: {fault}" for fault in Fault),
        *("request: 503", "request: 412", "indeterminate requests that took effect", "requests through the backend"),
        *("resent requests that took effect", "operation: leave"),
        *("operation: set_hold", "operation: report", "refused: limit_reached", "refused: invitation_invalid"),
        *("run: blocked", "scheduled run: succeeded", "sync: succeeded", "backup: succeeded"),
        *("audited: plan.published", "audited: tenant.imported", "audited: tenant.switched"),
    ]
    # One history seldom has a sync that succeeds.
    for seed in range(1, 6):
        tally += explore(direct, [seed], 1000, mix=EVERYTHING - SCOPING + BUILTINS + FIRINGS, skew=3000)
        if all(tally[name] for name in owed):
            break
    assert [name for name in owed if not tally[name]] == []


@pytest.mark.ministack
@pytest.mark.slow
def test_every_promise_holds_when_calls_really_overlap(ministack):
    explore(ministack, range(1000, 1005 if SOAK else 1001), 1000 if SOAK else 150, turns=Free)


def test_no_check_is_stale_when_most_clients_decide_in_process_at_once(direct):
    mix = Counter(decide=16, change_member=1, hold=1, subscribe=1, lend_role=1, sell=1, wait=1)
    tally = explore(direct, range(2000, 2005 if SOAK else 2001), 200, mix=mix, tenants=["acme"])
    assert tally["checks that shared a read"] > 10


@pytest.mark.slow
def test_no_check_or_filter_is_stale_while_scopes_and_groups_keep_changing(direct):
    mix = SCOPING + BUILTINS + Counter(accept=2, sweep=2, wait=3, save=1)
    tally = explore(direct, range(3000, 3010 if SOAK else 3001), 400, mix=mix, tenants=["acme"])
    owed = "operation: list_filter", "audited: permissions.scope_deleted", "audited: role.group_deleted", "run: blocked"
    assert [name for name in owed if not tally[name]] == []


def test_a_seed_gives_the_same_history_every_time(direct):
    def replies():
        history, fired = simulate(direct, 1, 80, skew=200)
        return [(op.step, op.began, op.ended, op.answer and op.answer.status) for op in history.operations], fired

    assert replies() == replies()


@pytest.mark.slow
def test_a_history_makes_the_same_calls_whatever_the_hash_seed():
    def calls(hash_seed):
        command = [sys.executable, "-m", "tests.faults.trace", "400", *map(str, range(8) if SOAK else [3, 7])]
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": hash_seed}, text=True)
        return printed.splitlines()

    first, second = calls("1"), calls("2")
    assert len(first) > 2000
    assert next((pair for pair in zip_longest(first, second) if pair[0] != pair[1]), None) is None
