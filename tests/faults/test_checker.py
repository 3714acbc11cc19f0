"""With a safeguard taken out, the checker must object, and for the right reason."""

from collections import Counter

import pytest

from gatehouse.runs import worker
from gatehouse.schema.etags import Precondition
from tests.faults.checker import violations
from tests.faults.checker.promises import Promise
from tests.faults.mutations import mutated, without_bump, without_condition, without_member_audit, without_request_token
from tests.faults.simulation import simulate
from tests.model.soak import SOAK

pytestmark = pytest.mark.ministack

SAVES, MEMBERS = Counter(save=2, look=1, check=1), Counter(change_member=1, check=1)
LEASES = Counter(claim=3, use_lease=2, override=3)
RUNS = Counter(start_run=2, deliver=5)
MUTATIONS = {
    "the head's condition": (without_condition("HEAD", "Put"), SAVES, Promise.SERIAL_CHANGES),
    "the perm_version bump": (without_bump("perm_version"), SAVES, Promise.TRUE_ANSWER),
    "the member version bump": (without_bump("member_version"), MEMBERS, Promise.TRUE_ANSWER),
    "the audit entry": (without_member_audit, MEMBERS, Promise.AUDITED),
    "the request token": (without_request_token, Counter(change_member=1, save=1), Promise.SERIAL_CHANGES),
    "a lease's condition": (without_condition("LOCK", "Update"), Counter(claim=1), Promise.ONE_HOLDER),
    "an override's condition": (without_condition("LOCK", "Put"), LEASES, Promise.FENCE_GROWS),
    "a run's condition": (without_condition("RUN", "Put"), RUNS, Promise.AT_MOST_ONCE),
}
# Any change to the product's calls reshuffles what a seed does, so no test leans on one seed.
SEEDS, OPERATIONS = range(10), 80


def assert_caught(emulator, name, mix, promise):
    histories = (simulate(emulator, seed, OPERATIONS, mix, ["acme"])[0] for seed in SEEDS)
    caught = (promise in {found.promise for found in violations(history)} for history in histories)
    if SOAK:
        caught = list(caught)
        print(f"\nWithout {name}: caught in {sum(caught)} of {len(caught)} histories")
    assert any(caught)


@pytest.mark.parametrize("name", MUTATIONS)
def test_the_checker_objects_without(ministack, name):
    mutation, mix, promise = MUTATIONS[name]
    with mutated(ministack, mutation):
        assert_caught(ministack, name, mix, promise)


def test_the_checker_objects_to_a_worker_that_trusts_the_decision_made_at_dispatch(ministack, monkeypatch):
    inquire = worker.inquire

    def trusting(runtime, run):
        verdict = inquire(runtime, run)
        return worker.Verdict(verdict.source.decision, verdict.operation, verdict.source)

    monkeypatch.setattr(worker, "inquire", trusting)
    assert_caught(ministack, "the worker's gate", RUNS + Counter(change_member=3, save=2), Promise.GATED)


def test_the_checker_objects_to_a_write_that_ignores_its_etag(ministack, monkeypatch):
    monkeypatch.setattr(Precondition, "require", lambda *_: None)
    assert_caught(ministack, "If-Match", Counter(change_member=1, edit_what_was_seen=3), Promise.SERIAL_CHANGES)
