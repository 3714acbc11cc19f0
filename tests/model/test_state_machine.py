import ast
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from gatehouse.locks.rules import Lock
from gatehouse.plans import rules as plan_rules
from tests.model.machine.access import AccessRules
from tests.model.machine.billing import BillingRules
from tests.model.machine.forms import FormRules
from tests.model.machine.locks import LockRules
from tests.model.machine.plans import PlanRules
from tests.model.machine.runs import RunRules
from tests.model.soak import SOAK, hushed, report

pytestmark = [pytest.mark.ministack, pytest.mark.timeout(3600 if SOAK else 300)]


class Everything(AccessRules, BillingRules, FormRules, PlanRules, RunRules):
    pass


class PlansAndSaves(AccessRules, PlanRules):
    pass


def explore(machine, emulator, histories, **options):
    tally = Counter()
    limits = settings(max_examples=histories, stateful_step_count=60, database=None, **options)
    with hushed() as errors:
        run_state_machine_as_test(seed(1)(lambda: machine(emulator, tally)), settings=limits)
    assert errors == []
    return tally


def test_the_handlers_answer_as_the_reference_model_does(ministack):
    # Shrinking replays hundreds of histories, which only the long run has time for.
    phases = [Phase.generate, Phase.shrink] if SOAK else [Phase.generate]
    report("State machine", explore(Everything, ministack, 100 if SOAK else 6, phases=phases))


@pytest.mark.skipif(not SOAK, reason="takes many histories")
def test_the_machine_notices_a_lease_that_lasts_a_millisecond_too_long(ministack, monkeypatch):
    active = Lock.active
    monkeypatch.setattr(Lock, "active", lambda lock, now: active(lock, now - 1))
    with pytest.raises(AssertionError, match="disagrees with the model"):
        explore(LockRules, ministack, 100, phases=[Phase.generate])


@pytest.mark.skipif(not SOAK, reason="takes many histories")
def test_the_machine_notices_a_merge_that_loses_overrides(ministack, monkeypatch):
    moved = plan_rules.moved
    monkeypatch.setattr(plan_rules, "moved", lambda *terms: moved(*terms[:-1], plan_rules.Strategy.RESET))
    with pytest.raises(AssertionError, match="disagrees with the model"):
        explore(PlansAndSaves, ministack, 100, phases=[Phase.generate])


def test_the_reference_model_imports_nothing_of_the_product():
    sources = [ast.parse(path.read_text()) for path in Path(__file__).with_name("reference").glob("*.py")]
    imports = [node for source in sources for node in ast.walk(source) if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {node.module if isinstance(node, ast.ImportFrom) else node.names[0].name for node in imports}
    assert {name for name in modules if not name.startswith("tests.model.reference.")} == {"dataclasses"}
