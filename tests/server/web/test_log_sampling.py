"""The hot functions log a sample of what went well, and everything else."""

import json

import pytest

from tests.support.aws import error


@pytest.fixture
def requests(world, system, logs):
    system.configure(log_one_in=3)
    before = len(logs())
    return lambda *fields: [[line.get(name) for name in fields] for line in logs()[before:] if "route" in line]


def test_one_allowed_check_in_three_is_logged_and_all_are_counted(world, requests, capsys):
    for _ in range(7):
        assert world.allows("reader", "sales", "view")
    assert requests("status") == [[200]] * 3
    metrics = [json.loads(line) for line in capsys.readouterr().out.splitlines() if "DecisionsAllowed" in line]
    assert [line["DecisionsAllowed"] for line in metrics] == [[1], [3], [3]]


def test_after_a_quiet_minute_the_next_request_is_logged(world, requests, clock):
    for seconds, lines in ((0, 1), (59, 1), (1, 2)):
        clock.advance(seconds)
        world.allows("reader", "sales", "view")
        assert len(requests("status")) == lines


def test_every_denial_refusal_and_fault_is_logged(world, requests, tap):
    world.allows("reader", "sales", "view"), world.editor.claim().ok
    asked = {"subject": {"type": "user", "id": "reader"}, "resource": {"type": "sales", "id": "1"}}
    actions = [{"action": {"name": name}} for name in ("view", "edit", "delete")]
    world.allows("reader", "sales", "edit")
    world.service.post("access/v1/evaluations", asked | {"evaluations": actions}).ok
    world.service.post("access/v1/evaluation", asked)
    world.reader.claim(), world.colleague.claim()
    with tap.before(lambda _: error("AccessDeniedException")):
        world.service.evaluate("reader", "sales", "view")
    statuses = [[200, 1], [200, 2], [400, None], [403, None], [409, None], [503, None]]
    assert requests("status", "denied")[2:] == statuses


def test_other_functions_log_every_request(world, requests):
    for _ in range(3):
        world.admin.get("members").ok
    assert requests("status") == [[200]] * 3
