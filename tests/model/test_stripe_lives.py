"""Generated lives of a Stripe customer, and that they notice when a safeguard is taken out."""

from collections import Counter

import pytest

from gatehouse.server.billing.stripe import event_reader, ledger, rules
from gatehouse.server.billing.stripe.ledger import Phase, SubscriptionHistory
from gatehouse.server.limits import rules as limits
from tests.model.mutations import Patch, giving
from tests.model.soak import SOAK, hushed, report
from tests.model.stripe.life import Life, Wronged, publish_plans


def _trials_as_paid(cover, *terms):
    found = cover(*terms)
    return found._replace(phase=Phase.ACTIVE) if found.phase is Phase.TRIALING else found


def _only_cancellations_fall_back(outcome, kept, policy):
    ended = (ledger.history(kept, name)[-1].phase for name in kept.subscriptions)
    return outcome(kept, policy._replace(fallback=None) if {Phase.PAUSED, Phase.UNPAID} & {*ended} else policy)


def _pauses_continue(sighting, news, sent, record):
    return sighting(news, sent.model_copy(update={"paused_collection": None}), record)


SAFEGUARDS = {
    "a price keeps its plan when its lookup key moves": giving(SubscriptionHistory, "known_prices", {}),
    "a cancellation leaves a contract": giving(rules, "_contract_in_force", None),
    "an old subscription does not displace a contract": giving(rules, "_displaces", True),
    "a new subscription does": giving(rules, "_displaces", False),
    "any end leads to the fallback": Patch(rules, "outcome", _only_cancellations_fall_back),
    "a trial displaces nothing that is paid": Patch(rules, "_cover", _trials_as_paid),
    "a second ends where its changes lead": Patch(ledger, "_last", lambda _, tied, *__: max(tied, key=ledger.rank)),
    "a round trip ends where it began": Patch(ledger, "_last", lambda last, tied, *_: last(tied, None, None)),
    "quantities count": giving(rules, "quantities", ()),
    "a paused collection can stop access": Patch(event_reader, "sighting", _pauses_continue),
    "months start on the billing day": Patch(limits, "window", lambda window, per, now, *_: window(per, now)),
}


def live(world, seeds):
    with hushed() as errors:
        publish_plans(world)
        tally = sum((Life(world, seed).live() for seed in seeds), Counter())
    assert errors == []
    return tally


@pytest.mark.timeout(3600 if SOAK else 120)
def test_whoever_pays_has_what_they_pay_for_and_whoever_does_not_has_only_the_fallback(world):
    lives = 1_000 if SOAK else 15
    report(f"{lives:,} lives of a Stripe customer", live(world, range(lives)))


@pytest.mark.slow
@pytest.mark.parametrize("safeguard", SAFEGUARDS)
def test_the_lives_notice_a_missing_safeguard(world, monkeypatch, safeguard):
    SAFEGUARDS[safeguard].apply(monkeypatch)
    with pytest.raises(Wronged):
        live(world, range(100))
