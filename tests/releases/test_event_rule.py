"""A rule that was written from an earlier release's manual hears of every change below the tenant."""

import json
import re

import pytest
from ministack.services.eventbridge import _test_event_pattern

from tests.support.docs import blocks
from tests.support.projects import BOARD, OPEN, TEAM, add_scope, assign, with_projects


@pytest.fixture
def rule(released_trees):
    released = re.findall(r"```json\n(.*?)```", (released_trees[2] / "docs/events.md").read_text(), re.DOTALL)
    [pattern] = [code for language, code in blocks("events.md") if language == "json" and "member." in code]
    assert pattern in released
    return pattern


def matches(rule, entry):
    event = {"source": entry["Source"], "detail-type": entry["DetailType"], "detail": json.loads(entry["Detail"])}
    *_, body = _test_event_pattern({"EventPattern": rule, "Event": json.dumps(event)})
    return json.loads(body)["Result"]


def test_the_rule_for_access_changed_matches_them_all(world, system, clock, tap, rule):
    admin, known = world.admin, {str(record) for record in system.stream()["Records"]}
    clock.advance(1)
    with_projects(world)
    add_scope(admin, OPEN, TEAM, private=True).ok
    admin.put("groups/support", {}).ok
    admin.put("groups/support/members/guest").ok
    admin.put(f"scopes/{OPEN}/groups/support", {"roles": ["reader"], "until": clock.in_(1)}).ok
    assign(admin, OPEN, "guest", "reader", until=clock.in_(1)).ok
    admin.patch("roles/reader", {"everywhere": True}).ok
    clock.advance(1)
    system.invoke("grace_transitions")
    admin.delete("groups/support").ok
    admin.delete(f"scopes/{BOARD}").ok
    with tap.recording("events") as calls:
        system.invoke("event_forwarder", {"Records": [r for r in system.stream()["Records"] if str(r) not in known]})
    sent = [entry for call in calls for entry in call.params["Entries"]]
    assert {entry["DetailType"] for entry in sent} >= {
        *(f"permissions.scope_{verb}" for verb in ("created", "updated", "deleted")),
        *(f"role.group_{verb}" for verb in ("created", "updated", "deleted", "role_expired")),
        *("member.updated", "member.role_expired", "role.updated"),
    }
    assert [entry["DetailType"] for entry in sent if not matches(rule, entry)] == []
    assert not matches(rule, sent[0] | {"DetailType": "lock.expired"})


def test_it_hears_once_of_a_deletion_with_a_waiting_period_and_once_of_the_undelete(world, system, tap, rule):
    for change in (lambda: world.operator.delete("", keep_days=1), lambda: world.operator.post("undelete")):
        known = system.stream()["Records"]
        change().ok
        with tap.recording("events") as calls:
            system.invoke("event_forwarder", {"Records": [r for r in system.stream()["Records"] if r not in known]})
        assert [entry["DetailType"] for entry in calls[0].params["Entries"] if matches(rule, entry)] == [
            "tenant.updated"
        ]
