import ast
import sys
from pathlib import Path

import pytest
from hypothesis import Phase

from gatehouse.api.rollouts import Strategy
from gatehouse.server.locks.rules import StoredLock
from gatehouse.server.plans import rules as plan_rules
from tests.model.machine.locks import LockRules
from tests.model.machines import (
    Everything,
    Lapses,
    PlansAndSaves,
    Projects,
    Selling,
    WithoutTheModel,
    Working,
    explore,
    race,
)
from tests.model.soak import SOAK, report

pytestmark = pytest.mark.timeout(3600 if SOAK else 300)
# Shrinking replays hundreds of histories, which only the long run has time for.
PHASES = [Phase.generate, Phase.shrink] if SOAK else [Phase.generate]


def test_the_handlers_answer_as_the_reference_model_does_and_keep_promise_8(direct):
    report("State machine", explore(Everything, direct, 100 if SOAK else 2, phases=PHASES))


@pytest.mark.skipif(not SOAK, reason="takes many histories")
@pytest.mark.parametrize("machine", [Lapses, Projects, Selling, Working, WithoutTheModel])
def test_they_do_so_in_the_histories_of(direct, machine):
    report(machine.__name__, explore(machine, direct, 40, phases=PHASES))


@pytest.mark.slow
@pytest.mark.parametrize(("machine", "first"), [(Everything, 0), (WithoutTheModel, 100)])
def test_they_do_so_when_one_step_overtakes_another(direct, machine, first):
    report(f"Races of {machine.__name__}", race(machine, direct, range(first, first + (40 if SOAK else 1))))


@pytest.mark.skipif(not SOAK, reason="takes many histories")
def test_the_machine_notices_a_lease_that_lasts_a_millisecond_too_long(direct, monkeypatch):
    active = StoredLock.active
    monkeypatch.setattr(StoredLock, "active", lambda lock, now: active(lock, now - 1))
    with pytest.raises(AssertionError, match="disagrees with the model"):
        explore(LockRules, direct, 100, phases=[Phase.generate])


@pytest.mark.skipif(not SOAK, reason="takes many histories")
def test_the_machine_notices_a_merge_that_loses_overrides(direct, monkeypatch):
    moved = plan_rules.moved
    monkeypatch.setattr(plan_rules, "moved", lambda *terms: moved(*terms[:-1], Strategy.RESET))
    with pytest.raises(AssertionError, match="disagrees with the model"):
        explore(PlansAndSaves, direct, 100, phases=[Phase.generate])


@pytest.mark.parametrize(("package", "others"), [("reference", set()), ("watch", {"tests.model.wire"})])
def test_neither_judge_imports_the_product_or_the_other(package, others):
    sources = [ast.parse(path.read_text()) for path in Path(__file__).with_name(package).glob("*.py")]
    imports = [node for source in sources for node in ast.walk(source) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for node in imports for alias in node.names}
    foreign = {name for name in names if name.partition(".")[0] not in sys.stdlib_module_names}
    assert {name for name in foreign if not name.startswith(f"tests.model.{package}.")} == others
