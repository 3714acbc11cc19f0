"""With the reference model switched off, the watch alone must object to each safeguard's removal."""

import pytest

from tests.model import mutations, scope_mutations
from tests.model import steps as s
from tests.model.machines import WithoutTheModel, play, race
from tests.model.soak import SOAK
from tests.model.steps import T
from tests.model.watch.judge import BrokenPromise

MUTATIONS = mutations.MUTATIONS | scope_mutations.MUTATIONS


@pytest.mark.slow
@pytest.mark.parametrize("safeguard", MUTATIONS)
def test_a_history_keeps_the_promise_with_its_safeguard_and_breaks_it_without(direct, monkeypatch, safeguard):
    patch, flaw, history = MUTATIONS[safeguard]
    play(WithoutTheModel, direct, history)
    patch.apply(monkeypatch)
    with pytest.raises(BrokenPromise) as objection:
        play(WithoutTheModel, direct, history)
    assert flaw in objection.value.flaws


@pytest.mark.skipif(not SOAK, reason="takes many histories")
@pytest.mark.timeout(3600)
@pytest.mark.parametrize(
    "safeguard",
    [
        "a failed payment reopens nothing",
        "If-Match on a member",
        "removing works while suspended",
        "verify authorizes the holder again",
        "a sync leaves out who was removed since",
        "a rollout undoes no newer move",
        "turning templates on keeps access",
        "a queued run is not that of a member who was added again",
        "a sync gives no role that was made again",
        "the SDK sends a key",
        "a queued run is not for a scope that was made again",
    ],
)
def test_the_machine_finds_such_a_history_by_itself(direct, monkeypatch, safeguard):
    MUTATIONS[safeguard].patch.apply(monkeypatch)
    with pytest.raises(BrokenPromise):
        race(WithoutTheModel, direct, range(40))


@pytest.mark.parametrize(("status", "lapse"), [("GRACE", s.FAIL), ("SUSPENDED", s.SUSPEND), ("on hold", s.HOLD)])
def test_every_way_of_taking_access_away_works_while(direct, status, lapse):
    of_leases = [("take_lease", T, verb) for verb in ("force_release", "retire")]
    takings = [*of_leases, ("take_role", T, "reader"), s.DEMOTE, s.NARROW, s.STRIP, s.DEACTIVATE, s.REMOVE]
    tally = play(WithoutTheModel, direct, [s.PROMOTE, s.CLAIM, ("claim", T, "a#b", "dee"), lapse, *takings])
    assert tally[f"taken away while {status}"] == len(takings)
