"""What scopes cost in reads and writes, and each limit at its value."""

from collections import Counter

import pytest

from gatehouse.api import bounds
from tests.support.aws import operation
from tests.support.projects import (
    BOARD,
    OPEN,
    SECRET,
    TEAM,
    add_scope,
    filtered,
    may,
)


def calls_of(system, action):
    with system.tap.recording(None) as calls:
        action()
    return Counter(call.operation for call in calls)


def add_projects(world, count, first=0):
    names = [f"project:{number}" for number in range(first, first + count)]
    for start_at in range(0, count, bounds.SCOPES_PER_TRANSACTION):
        batch = names[start_at : start_at + bounds.SCOPES_PER_TRANSACTION]
        world.backend.patch("scopes", {"scopes": {name: {"parent": TEAM, "private": False} for name in batch}}).ok
    return names


def test_a_warm_scoped_check_and_a_warm_filter_are_one_read_each(world, system):
    world.admin.put("groups/support", {"scopes": {SECRET: {"roles": ["editor"]}}}).ok
    world.admin.put("groups/support/members/guest").ok
    for question in (
        lambda: may(world, "guest", "edit", BOARD, "project:none"),
        lambda: filtered(world, "guest", "edit"),
    ):
        question()
        assert calls_of(system, question) == {"GetItem": 1}


def test_after_a_new_scope_only_its_log_entry_is_read(world, system):
    filtered(world, "editor", "edit")
    add_scope(world.backend, "project:new", TEAM).ok
    assert calls_of(system, lambda: may(world, "editor", "edit", "project:new")) == {"GetItem": 1, "BatchGetItem": 1}
    add_scope(world.backend, OPEN, SECRET).ok
    assert calls_of(system, lambda: filtered(world, "editor", "edit")) == {"GetItem": 1, "BatchGetItem": 1}
    assert filtered(world, "editor", "edit")["any"] == ["project:new", TEAM, "tenant"]


def test_a_gap_in_the_log_starts_the_tree_afresh(world, system):
    assert may(world, "editor", "edit", OPEN) is True
    add_scope(world.backend, OPEN, TEAM, private=True).ok
    for pk, sk in [key for key in system.items() if key[1].startswith("SCOPELOG#")]:
        system.aws.dynamodb.delete_item(TableName=system.settings.table, Key={"pk": {"S": pk}, "sk": {"S": sk}})
    assert may(world, "editor", "edit", OPEN) == "outside_scope"


def test_a_change_while_the_tree_is_read_is_not_missed(world, system):
    def close(_call, _reply):
        add_scope(world.backend, OPEN, TEAM, private=True).ok

    with system.tap.after(close, operation("Query"), times=1):
        assert filtered(world, "editor", "edit")["any"] == [TEAM, "tenant"]


@pytest.mark.slow
def test_a_tenant_has_10000_scopes_and_a_member_or_a_group_1000_assignments(world, system):
    def making(name):
        return calls_of(system, lambda: (add_scope(world.backend, name, TEAM).ok, may(world, "editor", "edit", name)))

    names = add_projects(world, 100)
    making("warm:1")
    among_few = making("few:1")
    names += add_projects(world, bounds.MAX_SCOPES - 108, first=100)
    making("warm:2")
    assert making("many:1") == among_few and world.admin.get("")["scope_count"] == bounds.MAX_SCOPES
    assert add_scope(world.backend, "one:more").status == 400
    assert len(filtered(world, "editor", "edit")["any"]) == bounds.MAX_SCOPES - 1
    most = {"scopes": {name: {"roles": ["editor"]} for name in names[: bounds.MAX_ASSIGNMENTS]}}
    world.admin.patch("members/guest", most).ok
    world.admin.put("groups/support", most).ok
    for whom in ("members/guest", "groups/support"):
        assert "1000" in world.admin.put(f"scopes/{OPEN}/{whom}", {"roles": ["reader"]})["detail"]
    assert len(filtered(world, "guest", "edit")["any"]) == bounds.MAX_ASSIGNMENTS
    assert [one["id"] for one in world.admin.all(f"scopes/{names[999]}/members")] == ["guest"]
    assert world.admin.delete("members/guest").status == 204 and world.admin.all(f"scopes/{names[999]}/members") == []


@pytest.mark.slow
def test_a_tenant_has_1000_groups_and_a_member_100(world):
    names = [f"group-{number}" for number in range(bounds.MAX_GROUPS)]
    for name in names:
        world.backend.put(f"groups/{name}", {"roles": ["editor"] * (name == "group-99")}).ok
    assert world.backend.put("groups/one-more", {}).status == 400
    world.admin.patch("members/guest", {"groups": names[: bounds.MAX_MEMBER_GROUPS]}).ok
    assert may(world, "guest", "edit") is True and world.admin.put("groups/group-100/members/guest").status == 400
