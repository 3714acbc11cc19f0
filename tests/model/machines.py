"""The rules, put together. With fewer of them, a history meets what is stale or late far more often."""

from collections import Counter
from contextlib import contextmanager
from random import Random

from hypothesis import seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.model.machine.access import AccessRules
from tests.model.machine.billing import BillingRules
from tests.model.machine.external import ExternalRules
from tests.model.machine.forms import FormRules
from tests.model.machine.invitations import InvitationRules
from tests.model.machine.limits import LimitRules
from tests.model.machine.overtaking import KeyOvertakingRules, OvertakingRules, RosterOvertakingRules
from tests.model.machine.plans import PlanRules
from tests.model.machine.scopes import ScopeRules
from tests.model.machine.taking import TakingRules
from tests.model.soak import hushed
from tests.model.steps import T

_RACES_IN_A_HISTORY = 10


class Everything(OvertakingRules):
    """All that the reference model covers."""


class WithoutTheModel(RosterOvertakingRules):
    with_model = False


class KeysAndDirectories(KeyOvertakingRules):
    with_model = False


class Lapses(AccessRules, BillingRules, FormRules, TakingRules):
    pass


class Selling(AccessRules, FormRules, InvitationRules, LimitRules, PlanRules):
    pass


class Working(ExternalRules, LimitRules, TakingRules):
    pass


class Projects(AccessRules, ScopeRules, TakingRules):
    pass


class PlansAndSaves(AccessRules, PlanRules):
    pass


@contextmanager
def driving(machine, emulator, tally):
    """One history, in one tenant, for a test that chooses the steps itself."""
    with hushed() as errors:
        driven = type(machine.__name__, (machine,), {"tenant_names": [T]})(emulator, tally)
        try:
            yield driven
        finally:
            driven.teardown()
    assert errors == [], errors


def play(machine, emulator, history):
    with driving(machine, emulator, Counter()) as driven:
        driven.play(history)
    return driven.tally


def race(machine, emulator, seeds):
    """For each seed, a history of nothing but races."""
    tally = Counter()
    for chance in map(Random, seeds):
        with driving(machine, emulator, tally) as driven:
            for _ in range(_RACES_IN_A_HISTORY):
                driven.overtake(chance)
    return tally


def explore(machine, emulator, histories, **options):
    tally = Counter()
    limits = settings(max_examples=histories, stateful_step_count=60, database=None, **options)
    with hushed() as errors:
        run_state_machine_as_test(seed(1)(lambda: machine(emulator, tally)), settings=limits)
    assert errors == []
    return tally
