"""The rules, put together. With fewer of them, a history meets what is stale or late far more often."""

import inspect
from collections import Counter

from hypothesis import seed, settings
from hypothesis.stateful import RULE_MARKER, run_state_machine_as_test

from tests.model.machine.access import AccessRules
from tests.model.machine.billing import BillingRules
from tests.model.machine.forms import FormRules
from tests.model.machine.overtaking import OvertakingRules, RosterOvertakingRules
from tests.model.machine.plans import PlanRules
from tests.model.machine.taking import TakingRules
from tests.model.soak import hushed


class Everything(OvertakingRules):
    """All that the reference model covers."""


class WithoutTheModel(RosterOvertakingRules):
    with_model = False


class Lapses(AccessRules, BillingRules, FormRules, TakingRules):
    pass


class PlansAndSaves(AccessRules, PlanRules):
    pass


def races_of(machine):
    """The machine with no rules but those that overtake."""
    methods = inspect.getmembers(machine, lambda member: hasattr(member, RULE_MARKER))
    others = {name: inspect.unwrap(method) for name, method in methods if not name.startswith("overtake")}
    return type(f"RacesOf{machine.__name__}", (machine,), others)


def explore(machine, emulator, histories, start=1, steps=60, **options):
    tally = Counter()
    limits = settings(max_examples=histories, stateful_step_count=steps, database=None, **options)
    with hushed() as errors:
        run_state_machine_as_test(seed(start)(lambda: machine(emulator, tally)), settings=limits)
    assert errors == []
    return tally
