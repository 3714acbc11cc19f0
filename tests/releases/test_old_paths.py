"""A program that imports a released module goes on working."""

import ast
import importlib
import pickle

import pytest

from gatehouse.api import jobs, runs
from gatehouse.server.runs import consumer
from gatehouse.tools.local.application import ROOT


def modules(tree):
    for path in sorted((tree / "shared/gatehouse").rglob("*.py")):
        yield ".".join(path.relative_to(tree / "shared").with_suffix("").parts).removesuffix(".__init__"), path


def classes(path):
    return {node.name for node in ast.parse(path.read_text()).body if isinstance(node, ast.ClassDef)}


@pytest.mark.parametrize("release", [1, 2])
def test_every_released_module_can_be_imported(released_trees, release):
    names = [name for name, _ in modules(released_trees[release])]
    assert len(names) > 100 and all(map(importlib.import_module, names))


def test_each_class_of_the_contract_is_still_where_it_was_released(released_trees):
    contract = {
        name: getattr(importlib.import_module(module), name)
        for module, path in modules(ROOT)
        if module.startswith("gatehouse.api.")
        for name in classes(path)
    }
    # The two classes that had this name were not the contract's.
    del contract["Route"]
    found = {
        name
        for module, path in modules(released_trees[2])
        for name in classes(path)
        if name in contract and getattr(importlib.import_module(module), name, None) is contract[name]
    }
    released = {name for _, path in modules(released_trees[2]) for name in classes(path)}
    assert found == released & contract.keys()


def test_the_documented_names_are_the_same_objects():
    from gatehouse.runs.consumer import gated
    from gatehouse.runs.jobs import Job, Stopped, WorkFailed

    assert (gated, Job, Stopped, WorkFailed) == (consumer.gated, jobs.Job, jobs.Stopped, jobs.WorkFailed)


def test_a_result_that_a_task_queue_pickled_under_an_old_path_loads():
    assert pickle.loads(b"cgatehouse.runs.values\nOutcome\n(Vblocked\ntR.") is runs.Outcome.BLOCKED


def test_an_old_path_never_takes_the_place_of_a_new_one():
    importlib.import_module("gatehouse.runs.dispatch")
    from gatehouse.server.runs import dispatch

    assert dispatch.__name__ == "gatehouse.server.runs.dispatch"
