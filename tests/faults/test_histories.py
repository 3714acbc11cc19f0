from collections import Counter

import pytest

from tests.faults.checker import violations
from tests.faults.injection import Fault
from tests.faults.simulation import simulate
from tests.faults.turns import Free, Seeded
from tests.model.soak import SOAK, report

pytestmark = [pytest.mark.ministack, pytest.mark.timeout(7200 if SOAK else 300)]


def summary(history):
    requests = [operation for operation in history.operations if operation.actor and operation.step != "execute"]
    tally = Counter({"operations": len(history.operations) - len(history.of("execute")), "histories": 1})
    tally.update(f"request: {operation.answer.status if operation.answer else 'killed'}" for operation in requests)
    tally.update(f"operation: {operation.arguments.get('verb', operation.step)}" for operation in history.operations)
    tally.update(f"run: {run['outcome']}" for run in history.runs.values())
    audited = [entry["user_agent"] for trail in history.trails.values() for entry in trail]
    tally["audit entries"] = len(audited)
    tally["indeterminate requests that took effect"] = len({r.id for r in requests if r.indeterminate} & set(audited))
    tally["checks that shared a read"] = sum(op.succeeded and not op.read_a_head for op in history.of("decide"))
    tally["requests through the backend"] = sum(bool(request.via) for request in requests)
    tally["events"] = len(history.events)
    tally.update(f"refused: {r.answer['code']}" for r in requests if r.answer and r.answer.status in (409, 410))
    tally.update(f"run: {run['failure']['code']}" for run in history.runs.values() if run["failure"])
    tally["run: stopped"] = sum(run["stopped"] for run in history.runs.values())
    actions = (entry["action"] for trail in history.trails.values() for entry in trail)
    tally.update(f"audited: {action}" for action in actions if action.endswith(("_expired", "accepted", "requeued")))
    return tally


def explore(emulator, seeds, operations, turns, **work):
    tally, fired = Counter(), Counter()
    for seed in seeds:
        history, faults = simulate(emulator, seed, operations, turns=turns, **work)
        found = violations(history)
        assert not found, f"seed {seed}:\n" + "\n".join(f"{promise}: {evidence}" for promise, evidence in found[:5])
        tally += summary(history)
        fired += faults
    faults = Counter({f"fault: {fault}": count for fault, count in fired.items()})
    report(f"{turns.__name__} turns, seeds {seeds[0]} to {seeds[-1]}", tally + faults)
    return tally, fired


@pytest.mark.parametrize("first_seed", range(0, 95 if SOAK else 1, 5))
def test_every_promise_holds_under_every_fault(ministack, first_seed):
    tally, fired = explore(ministack, range(first_seed, first_seed + (5 if SOAK else 1)), 1000, Seeded)
    assert set(fired) == set(Fault)
    assert tally["request: 503"] and tally["indeterminate requests that took effect"]
    assert tally["request: 412"] and tally["operation: set_hold"]
    assert tally["run: succeeded"] and tally["run: blocked"]
    assert tally["refused: limit_reached"] and tally["refused: invitation_invalid"] and tally["operation: report"]
    assert tally["requests through the backend"]


def test_every_promise_holds_when_calls_really_overlap(ministack):
    explore(ministack, range(1000, 1005 if SOAK else 1001), 1000 if SOAK else 150, Free)


def test_no_check_is_stale_when_most_clients_decide_in_process_at_once(ministack):
    mix = Counter(decide=16, change_member=1, hold=1, subscribe=1, lend_role=1, sell=1, wait=1)
    tally, _ = explore(ministack, range(2000, 2005 if SOAK else 2001), 200, Seeded, mix=mix, tenants=["acme"])
    assert tally["checks that shared a read"] > 10


def test_a_seed_gives_the_same_history_every_time(ministack):
    def replies():
        history, fired = simulate(ministack, 1, 80)
        return [(op.step, op.began, op.ended, op.answer and op.answer.status) for op in history.operations], fired

    assert replies() == replies()
