"""What impact says of members and work, held against what then happens."""

import pytest

from tests.support.running import register
from tests.support.world import BASIC, draft

IMPACT = "/v1/plans/basic/impact"


@pytest.fixture
def world(world):
    register(world, "backup", resource="sales.invoices", action="edit", system_allowed=True, consumes={"copies": 1})
    return world


def foreseen(world, body):
    [tenant] = world.operator.post(f"{IMPACT}?consequences=true", body).ok["items"]
    return tenant["consequences"]


def named(consequences):
    return [(work["kind"], work["id"], work["user_name"], work["reason"]) for work in consequences["blocked"]]


def test_impact_names_exactly_the_runs_and_locks_that_a_narrower_role_would_stop(world, system):
    world.admin.patch("members/colleague", {"roles": ["editor", "admin"]}).ok
    doomed, spared = (person.post("runs", {"type": "backup"}).ok["id"] for person in (world.editor, world.colleague))
    world.admin.put("schedules/nightly", {"type": "backup", "cron": "0 3 * * *"}).ok
    fence = world.editor.claim().ok["fence"]
    world.colleague.claim("43").ok
    narrower = draft(BASIC, editor={"sales": ["view", "create", "edit"]})

    found = foreseen(world, narrower)

    assert (found["members_losing"], found["members_by_resource"]) == (1, {"sales.invoices": 1})
    assert named(found) == [
        ("run", doomed, "The editor", "missing_capability"),
        ("lock", "42", "The editor", "role_lacks_permission"),
    ]
    world.apply(world.publish("basic", narrower)).ok
    assert named(foreseen(world, draft(["sales"]) | {"limits": {"copies": {"max": 0}}}))[0][1] == spared
    system.drain()
    assert [world.admin.get(f"/v1/runs/{run}").ok["outcome"] for run in (doomed, spared)] == ["blocked", "succeeded"]
    assert world.editor.lock("heartbeat", fence=fence).status != 200


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"withheld": {"sales.invoices": ["edit"]}}, "not_in_plan"),
        ({"limits": {"copies": {"max": 0}}}, "limit_reached"),
    ],
)
def test_a_schedule_and_a_bulk_run_are_named_once_when_the_plan_would_stop_them(world, terms, reason):
    world.admin.put("schedules/nightly", {"type": "backup", "cron": "0 3 * * *"}).ok
    bulk = world.editor.post("runs", {"type": "backup", "items": [1, 2, 3]}).ok["id"]
    expected = [("run", bulk, "The editor", reason), ("schedule", "nightly", None, reason)]

    assert named(foreseen(world, draft(BASIC) | terms)) == expected
    world.publish("lean", draft(BASIC) | terms)
    assert (
        named(world.operator.get("impact", plan="lean", consequences="true").ok["items"][0]["consequences"]) == expected
    )
    assert world.backend.get("impact", plan="lean", consequences="true").status == 403


def test_a_member_is_offered_the_types_that_they_may_start(world):
    def offered(person):
        return {found["id"]: found["schedulable"] for found in person.all("operation-types")}

    assert offered(world.editor)["backup"] is True
    assert "backup" not in offered(world.reader)
    assert "restore" in offered(world.admin).keys() - offered(world.editor).keys()
    world.move_to(["sales"])
    assert "backup" not in offered(world.admin)


def test_a_bulk_run_is_named_once_for_as_long_as_an_item_waits(world, system):
    started = world.editor.post("runs", {"type": "backup", "items": [1, 2]}).ok["id"]
    waiting = system.messages()
    while waiting:
        assert [work[:2] for work in named(foreseen(world, draft(["sales"])))] == [("run", started)]
        system.deliver(waiting.pop())
        waiting += system.messages()
    assert named(foreseen(world, draft(["sales"]))) == []
